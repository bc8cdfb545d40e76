import type { CastingIndex } from '../../index/casting-index.js';
import type { QueryResult } from '../query.js';
import { roleLabel } from '../ranking/ranking.js';
import type { ResolvedRole } from '../resolved-query.js';
import { hasNoKnownPart } from '../wording.js';
import { splitNegations } from './negation.js';

/** Says where the roles' descriptions could not be used in full. */
export function descriptionNotes(
  index: CastingIndex,
  roles: readonly ResolvedRole[],
  lists: QueryResult['roles'],
): string[] {
  const described = [...roles.entries()].filter(
    ([, { description, actor, takenBy }]) => description && !actor && !takenBy,
  );
  if (described.length === 0) return [];
  const notes = described.flatMap(([place, role]) => {
    // A screenplay's line counts for too little to be worth a note.
    const { unwanted, unclear } = splitNegations(role.isScriptLine ? '' : (role.description as string));
    const label = roleLabel(role, place);
    return [
      unwanted && `For ${label}, "${unwanted}" counts against an actor.`,
      unclear &&
        `The description of ${label} has a negation ("${unclear}") that is not understood, so what it denies counts as wanted.`,
    ].flatMap((note) => note || []);
  });
  if (index.meta.encoder === 'none' && !index.parts?.sketches.length)
    return [
      ...notes,
      index.hasNameWords
        ? "The index has no plots, so a role's description is matched only with the names of characters."
        : "The index has no plots, so a role's description plays no part until it is built again.",
    ];
  if (!index.parts)
    return [
      ...notes,
      "This index is from an earlier release. Build it again to compare a role's description with actors' parts.",
    ];
  const listed = described
    .flatMap(([place]) => lists[place].candidates)
    .filter(({ partsKnown }) => partsKnown !== null);
  const unknown = listed.filter(hasNoKnownPart).length;
  if (2 * unknown > listed.length)
    notes.push(
      `The index knows no part of ${unknown} of the ${listed.length} listed for described roles, so only their films' plots were compared.`,
    );
  return notes;
}
