import type { VNode } from 'preact';
import type { Candidate, QueryResult } from '../../casting/query.js';
import { ageText, hasNoKnownPart, nearFilmsOf, PLAYING_AGE, partsText, recordText } from '../../casting/wording.js';
import { ActorActions, type Refinement } from './actions.js';
import { FilmLinks, ImdbLink } from './components.js';
import { roleLabel } from './search.js';

/** How many candidates are visible for each role. The rest are in a collapsed section. */
const SHOWN_AT_FIRST = 5;

export function NearestPlots({ candidate }: { candidate: Candidate | undefined }): VNode | null {
  const near = candidate ? nearFilmsOf(candidate) : [];
  return near.length === 0 ? null : (
    <p class="soft">
      Nearest plots: <FilmLinks films={near} />
    </p>
  );
}

function CandidateItem({ candidate, role, ...refinement }: Refinement & { candidate: Candidate; role: number }): VNode {
  const { id, name, score, reasons, lastFilm } = candidate;
  const [age, record, played] = [ageText(candidate), recordText(reasons.genres), partsText(candidate)];
  return (
    <li class="candidate">
      <div class="headline">
        <p>
          <strong>
            <ImdbLink id={id}>{name}</ImdbLink>
          </strong>{' '}
          {age && (
            <span class="soft">
              age {age}
              {candidate.playingAge && `; ${PLAYING_AGE}`}
            </span>
          )}
        </p>
        <p title="Out of 10">
          <span class="soft">Fit</span> <strong>{score.toFixed(1)}</strong>
        </p>
      </div>
      <div>
        {played && <p title={reasons.parts[0]?.description ?? undefined}>Played {played}</p>}
        {hasNoKnownPart(candidate) && <p class="soft">None of their parts is known, so only plots were compared.</p>}
        <NearestPlots candidate={candidate} />
        {reasons.withDirector.length > 0 && (
          <p class="soft">
            With the director: <FilmLinks films={reasons.withDirector} />
          </p>
        )}
        {record && <p class="soft">Rated {record}, weighted by votes</p>}
        {lastFilm && (
          <p class="soft">
            Last credit: <FilmLinks films={[lastFilm]} />
          </p>
        )}
      </div>
      <ActorActions {...refinement} role={role} candidate={candidate} />
    </li>
  );
}

export function Candidates({ roles, ...refinement }: Refinement & Pick<QueryResult, 'roles'>): VNode {
  return (
    <div class="roles">
      {roles.map(({ candidates, alsoCast }, role) => {
        const asked = refinement.query.roles[role];
        const items = [...candidates, ...alsoCast].map((candidate) => (
          <CandidateItem key={candidate.id} {...refinement} candidate={candidate} role={role} />
        ));
        return (
          <section key={role} class="card" tabIndex={-1} aria-label={`Candidates for role ${role + 1}`}>
            <h3>{roleLabel(asked, role)}</h3>
            <p class="soft">{[asked.actor && 'Pinned', asked.description].filter(Boolean).join(' · ')}</p>
            {items.length > 0 ? (
              <ol>{items.slice(0, SHOWN_AT_FIRST)}</ol>
            ) : (
              <p>{asked.takenBy ? `${asked.takenBy} is cast.` : 'No one fits.'}</p>
            )}
            {items.length > SHOWN_AT_FIRST && (
              <details>
                <summary>{items.length - SHOWN_AT_FIRST} more</summary>
                <ol>{items.slice(SHOWN_AT_FIRST)}</ol>
              </details>
            )}
          </section>
        );
      })}
    </div>
  );
}
