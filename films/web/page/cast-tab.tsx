import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { counted } from '../../../framework/base/web/page/parts.js';
import type { Refinement, Shortlists } from './actions.js';
import { type About, useAnswer } from './api.js';
import { Candidates } from './candidates.js';
import { Casts } from './casts.js';
import { Placeholder, Problem } from './components.js';
import { EXAMPLES } from './examples.js';
import { OriginGuess } from './origin.js';
import { Chip } from './picker.js';
import { listed } from './projects/changes.js';
import { useProject } from './projects/open-project.js';
import { NewProject, ProjectBar } from './projects/project-bar.js';
import { entryFor, projectRoleOf, queryWithin, shortlistOf, withKeys } from './projects/searches.js';
import { applyToDraft, paramsOf, pinned, roleDraft, type Search, searchOf, withoutExclusion } from './search.js';
import { SearchForm } from './search-form.js';
import { Sharing } from './sharing.js';

function withDefaultRoles(search: Search): Search {
  return search.roles.length > 0
    ? search
    : { ...search, roles: [roleDraft('female', [30, 45]), roleDraft('male', [30, 45])] };
}

function Welcome({ about, onSearch }: { about: About; onSearch(search: Search): void }): VNode {
  const examples = EXAMPLES.map(({ title, search }) => ({
    title,
    search: { ...search, genres: search.genres.filter((genre) => about.genres.includes(genre)) },
  })).filter(({ search }) => search.genres.length > 0);
  return (
    <div class="welcome stack">
      <p>
        Describe your film and its roles. Troupe ranks {counted(about.people, 'actor')} by their{' '}
        {counted(about.films, 'film')}, puts whole casts together, and tells you why.
        {examples.length > 0 && ' Or try one of these.'}
      </p>
      <div class="examples">
        {examples.map(({ title, search }) => (
          <button key={title} type="button" class="card" onClick={() => onSearch(search)}>
            <strong>{title}</strong>
            <span class="soft">
              {search.genres.join(', ')} · {counted(search.roles.length, 'role')}
            </span>
            <span>{search.plot}</span>
          </button>
        ))}
      </div>
    </div>
  );
}

/** Chips for the pinned and excluded actors. They stay visible after an error, because removing one may fix it. */
function Choices({ search, refine }: Pick<Refinement, 'refine'> & { search: Search }): VNode {
  return (
    <div class="row choices">
      {search.roles.map(
        ({ actor }, role) =>
          actor && (
            <Chip
              key={actor}
              kind="people"
              as={`Role ${role + 1}:`}
              id={actor}
              onRemove={() => refine((own) => pinned(own, role, ''))}
            />
          ),
      )}
      {search.exclude.map((id) => (
        <Chip key={id} kind="people" as="Without" id={id} onRemove={() => refine((own) => withoutExclusion(own, id))} />
      ))}
    </div>
  );
}

/**
 * The form's unsubmitted state. When the URL changes, it is restored from the browser's history entry if one was saved
 * there, and otherwise reset to the URL's search.
 */
function useDraft(address: string, search: Search): [Search, (draft: Search) => void] {
  const kept: { address: string; draft: Search } | null = history.state;
  const fresh = kept?.address === address ? kept : { address, draft: withDefaultRoles(search) };
  const [typed, setTyped] = useState(fresh);
  if (typed.address !== address) setTyped(fresh);
  // A reload keeps the history entry. Browsers limit how often it may be written, so not at each key.
  useLayoutEffect(() => {
    const save = (): void => history.replaceState(typed, '');
    addEventListener('beforeunload', save);
    return () => removeEventListener('beforeunload', save);
  }, [typed]);
  return [(typed.address === address ? typed : fresh).draft, (draft) => setTyped({ address, draft })];
}

export function CastTab({ about, params }: { about: About; params: URLSearchParams }): VNode {
  const search = searchOf(params);
  const address = `${paramsOf(search)}`;
  const [draft, setDraft] = useDraft(address, search);
  const open = useProject(search.project);
  const project = open?.project;
  const isReady = search.roles.length > 0 && (open === undefined || (project ?? open.error) !== undefined);
  const { last, error, loading, retry } = useAnswer('cast', isReady ? queryWithin(project, search, about) : undefined);
  const lists: Shortlists | undefined = project && {
    statusOf: (role, id) => shortlistOf(project, search.roles[role]).find(({ person }) => person === id)?.status,
    add(role, candidate) {
      // The results on screen may still be those of other roles.
      if (!loading) open.change(listed(projectRoleOf(search.roles[role]), entryFor(candidate)));
    },
  };
  const go = (next: Search): void => {
    location.hash = `cast?${paramsOf(next.project ? withKeys(next) : next)}`;
  };

  const workspace = useRef<HTMLDivElement>(null);
  const heading = useRef<HTMLHeadingElement>(null);
  const showResults = (): void => heading.current?.scrollIntoView({ block: 'nearest' });
  // On a phone the results are below the form, so scroll to them after rendering a new search.
  const resultsWanted = useRef(search.roles.length > 0);
  useLayoutEffect(() => {
    if (resultsWanted.current) showResults();
    resultsWanted.current = false;
  }, [address]);

  const onSearch = (next: Search): void => {
    heading.current?.focus({ preventScroll: true });
    if (`${paramsOf(next)}` === address) {
      setDraft(withDefaultRoles(search));
      retry();
      showResults();
      return;
    }
    // Choosing an example or a film overwrites the form. Save the form in the history, so that Back restores it.
    history.replaceState(next === draft ? null : { address, draft }, '');
    resultsWanted.current = true;
    go(next);
  };

  // New results may remove the button that was clicked. Move the focus to its section's first, or else to the heading.
  const refinedFrom = useRef<HTMLElement | null | undefined>(null);
  useLayoutEffect(() => {
    const from = refinedFrom.current;
    if (!loading) refinedFrom.current = null;
    if (!from || document.activeElement !== document.body) return;
    const section = from.isConnected ? from : heading.current;
    (section?.querySelector<HTMLElement>('.actions button') ?? section)?.focus({ preventScroll: true });
  });
  const isValid = (): boolean => workspace.current?.querySelector('form')?.reportValidity() === true;
  const refine: Refinement['refine'] = (change) => {
    if (!isValid()) return;
    const next = applyToDraft(draft, search, change);
    refinedFrom.current = document.activeElement?.closest('section') ?? heading.current;
    resultsWanted.current = next.roles.some(({ actor }, role) => actor && actor !== search.roles[role]?.actor);
    go(next);
  };

  return (
    <div class="workspace" ref={workspace}>
      <SearchForm about={about} draft={draft} onChange={setDraft} onSearch={onSearch} />
      <div class="stack results">
        <div class="row spread">
          <h2 ref={heading} tabIndex={-1}>
            {search.roles.length > 0 ? 'Casts' : 'Who should be in it?'}
          </h2>
          {last && <Sharing query={last.question} />}
        </div>
        <p class={loading ? 'working' : 'unseen'} role="status">
          {loading ? 'Casting…' : last && `Found ${counted(last.answer.casts.length, 'cast')}.`}
        </p>
        {search.roles.length === 0 && <Welcome about={about} onSearch={onSearch} />}
        {open && (
          <ProjectBar
            open={open}
            search={search}
            draft={draft}
            isValid={isValid}
            onSearch={go}
            result={loading ? undefined : last?.answer}
          />
        )}
        {!open && last && about.projects && <NewProject draft={draft} isValid={isValid} />}
        <Choices search={search} refine={refine} />
        {error && <Problem error={error} retry={retry} />}
        {loading && !last && <Placeholder />}
        {last && (
          <div class="stack" aria-busy={loading}>
            {last.answer.notes.map((note) => (
              <p key={note} class="soft">
                {note}
              </p>
            ))}
            <OriginGuess result={last.answer} refine={refine} />
            <Casts
              query={last.question}
              refine={refine}
              lists={lists}
              result={last.answer}
              chosen={Number(params.get('cast') ?? 1)}
              onChoose={(number) => location.replace(`#cast?${address}&cast=${number}`)}
            />
            <h2>Candidates for each role</h2>
            <Candidates query={last.question} refine={refine} lists={lists} roles={last.answer.roles} />
          </div>
        )}
      </div>
    </div>
  );
}
