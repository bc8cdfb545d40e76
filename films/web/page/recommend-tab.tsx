import type { VNode } from 'preact';
import { counted } from '../../../framework/base/web/page/parts.js';
import { filmText } from '../../casting/wording.js';
import type { RouteInput } from '../server/routes.js';
import { type About, useAnswer } from './api.js';
import { Choice, ImdbLink, NumberField, Placeholder, Problem } from './components.js';

const PAGE = 10;
const AGES = [
  ['', 'Any'],
  ['new', 'New: after 2000'],
  ['old', 'Old: up to 2000'],
] as const;
const VOTES = ['10', '100', '1000', '10000', '100000'];
const USUAL_VOTES = '100';

/** Formats a title type for display: tvMiniSeries becomes "TV mini series". */
function typeText(type: string): string {
  const words = type.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`).replace(/^tv /, 'TV ');
  return words[0].toUpperCase() + words.slice(1);
}

export function RecommendTab({
  about: { recommender, limits },
  params,
}: {
  about: About;
  params: URLSearchParams;
}): VNode {
  const [genre, type, age, votes, from, to, shown] = ['genre', 'type', 'age', 'votes', 'from', 'to', 'top'].map(
    (name) => params.get(name) || undefined,
  );
  const top = Number(shown ?? PAGE);
  // A year is still being typed until it has four digits.
  const [first, final] = [from, to].map((year) => (year?.length === 4 ? year : undefined));
  const query = {
    genre,
    type,
    age,
    from: first,
    to: final,
    top,
    minVotes: votes ?? USUAL_VOTES,
  } as RouteInput<'recommend'>;
  const { last, error, loading, retry } = useAnswer('recommend', recommender ? query : undefined);
  if (recommender === null)
    return <p class="card">This index has no titles to recommend. Build it again with troupe build, and reload.</p>;
  const set = (name: string) => (value: string) => {
    const next = Object.entries({ genre, type, age, votes, from, to, [name]: value }).filter(([, own]) => own);
    const hash = `#recommend?${new URLSearchParams(next as string[][])}`;
    if (name === 'from' || name === 'to') location.replace(hash);
    else location.hash = hash;
  };
  const options = (names: readonly string[], textOf = (name: string): string => name): [string, string][] => [
    ['', 'Any'],
    ...names.map((name): [string, string] => [name, textOf(name)]),
  ];
  const yearField = (label: string, name: string, value = ''): VNode => (
    <NumberField label={label} value={value} min={1800} max={3000} placeholder="any" onChange={set(name)} />
  );
  return (
    <div class="workspace">
      <section class="card stack" aria-labelledby="mood">
        <h2 id="mood">What do you feel like?</h2>
        <Choice label="Genre" value={genre ?? ''} options={options(recommender.genres)} onChange={set('genre')} />
        <Choice label="Type" value={type ?? ''} options={options(recommender.types, typeText)} onChange={set('type')} />
        <Choice label="Age" value={age ?? ''} options={AGES} onChange={set('age')} />
        <div class="origin-fields">
          {yearField('From the year', 'from', from)}
          {yearField('To the year', 'to', to)}
        </div>
        <Choice
          label="With at least"
          value={votes ?? USUAL_VOTES}
          options={VOTES.map((count) => [count, counted(Number(count), 'vote')])}
          onChange={set('votes')}
        />
        <p class="soft">
          A title with few votes is drawn towards the mean rating, so that a handful of fans cannot top the list.
        </p>
      </section>
      <div class="stack results">
        <h2>Worth watching</h2>
        <p class={loading ? 'working' : 'unseen'} role="status">
          {loading ? 'Looking…' : last && `Found ${counted(last.answer.length, 'title')}.`}
        </p>
        {error && <Problem error={error} retry={retry} />}
        {loading && !last && <Placeholder />}
        {last?.answer.length === 0 && (
          <p class="card">No title fits all of that. Try fewer votes, or another type or other years.</p>
        )}
        {last && last.answer.length > 0 && (
          <ol class="card titles" aria-label="Recommendations" aria-busy={loading}>
            {last.answer.map((title, place) => (
              <li key={title.id}>
                <span class="soft">{place + 1}</span>
                <div>
                  <p class="name">
                    <ImdbLink id={title.id}>{filmText({ title: title.title ?? title.id, year: title.year })}</ImdbLink>
                  </p>
                  <p class="soft">
                    {[
                      title.type && typeText(title.type),
                      title.genres.join(', '),
                      `${title.rating.toFixed(1)} from ${counted(title.votes, 'vote')}`,
                    ]
                      .filter(Boolean)
                      .join(' · ')}
                  </p>
                </div>
                <strong title="Weighted rating">{title.weightedRating.toFixed(2)}</strong>
              </li>
            ))}
          </ol>
        )}
        {last && last.answer.length === last.question.top && top < limits.top && (
          <button type="button" onClick={() => set('top')(`${Math.min(limits.top, top + PAGE)}`)}>
            Show more
          </button>
        )}
      </div>
    </div>
  );
}
