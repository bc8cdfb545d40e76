import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Cast, QueryResult } from '../../casting/query.js';
import { ActorActions, type Refinement } from './actions.js';
import { NearestPlots } from './candidates.js';
import { ImdbLink } from './components.js';
import { roleLabel } from './search.js';
import { TiesGraph } from './ties-graph.js';

function fitText({ score, links }: Pick<Cast, 'score' | 'links'>): string {
  const ties = links.length === 1 ? `two were in ${links[0].films[0].title}` : `${links.length} pairs worked together`;
  return `Fit ${score.toFixed(2)}${links.length > 0 ? ` · ${ties}` : ''}`;
}

function ChosenCast({
  cast,
  number,
  result: { roles, scoring },
  ...refinement
}: Refinement & { cast: Cast; number: number; result: QueryResult }): VNode {
  const { actors, names, predictedRating, ratingRange } = cast;
  const { query } = refinement;
  const members = actors.filter((id) => id !== null);
  return (
    <section class="card stack chosen-cast" tabIndex={-1} aria-label="The chosen cast">
      <div class="headline">
        <h3>{number === 1 ? 'The best cast' : `Cast ${number}`}</h3>
        <p class="rating">
          <span class="soft">
            Predicted rating
            {ratingRange && <span>likely {ratingRange.map((end) => end.toFixed(1)).join(' to ')}</span>}
          </span>
          <strong>{predictedRating.toFixed(1)}</strong>
        </p>
      </div>
      <ol>
        {actors.map((id, role) => {
          const candidate = [...roles[role].candidates, ...roles[role].alsoCast].find((own) => own.id === id);
          const name = names[role] ?? 'Not cast';
          return (
            <li key={role} class="row spread part">
              <div>
                <p class="name">{id === null ? name : <ImdbLink id={id}>{name}</ImdbLink>}</p>
                <p class="soft">
                  {roleLabel(query.roles[role], role)}
                  {query.roles[role].actor && ' · pinned'}
                </p>
              </div>
              {candidate && <ActorActions {...refinement} role={role} candidate={candidate} cast={actors} />}
              <NearestPlots candidate={candidate} />
            </li>
          );
        })}
      </ol>
      {members.length > 1 && (
        <>
          <h3>Who worked with whom</h3>
          <TiesGraph cast={members} query={query} scoring={scoring} />
        </>
      )}
    </section>
  );
}

interface Props extends Refinement {
  readonly result: QueryResult;
  /** The number of the selected cast, counting from 1. */
  readonly chosen: number;
  onChoose(number: number): void;
}

export function Casts({ result, chosen, onChoose, ...refinement }: Props): VNode | null {
  const { casts } = result;
  const number = casts[chosen - 1] ? chosen : 1;
  const box = useRef<HTMLDivElement>(null);
  const choose = (next: number): void => {
    onChoose(next);
    // On a narrow screen the chosen cast is above the list.
    box.current?.querySelector('.chosen-cast')?.scrollIntoView({ block: 'nearest' });
  };
  if (casts.length === 0) return null;
  return (
    <div class="casts" ref={box}>
      <ChosenCast {...refinement} cast={casts[number - 1]} number={number} result={result} />
      <section class="card cast-list" aria-label="All casts">
        <div class="headline">
          <h3>Best fit first</h3>
          <span class="soft">Predicted rating</span>
        </div>
        <ol>
          {casts.map(({ actors, names, predictedRating, score, links }, place) => (
            <li key={actors.join()}>
              <button type="button" aria-pressed={place + 1 === number} onClick={() => choose(place + 1)}>
                <span class="soft">{place + 1}</span>
                <span>
                  {names.filter(Boolean).join(', ')}
                  <span class="soft together">{fitText({ score, links })}</span>
                </span>
                <strong>{predictedRating.toFixed(1)}</strong>
              </button>
            </li>
          ))}
        </ol>
        <p class="soft">
          A cast's Fit also counts how closely its actors have worked together, so it can be above theirs.
        </p>
      </section>
    </div>
  );
}
