import type { Role } from '../query.js';
import { roleLabel, type ScoredActor } from '../ranking/ranking.js';
import { CastProblem } from './problem.js';

/** The places of the roles that different people can fill. Where too few fit, the earlier role gets them. */
export function fillableRoles(
  roles: readonly Role[],
  choices: readonly (readonly ScoredActor[])[],
  note: (line: string) => void,
): number[] {
  const filled: number[] = [];
  for (const [place, actors] of choices.entries()) {
    if (actors.length === 0) continue;
    if (new CastProblem([...filled.map((role) => choices[role]), actors], () => 0).anyLineup()) filled.push(place);
    else note(`The casts leave ${roleLabel(roles[place], place)} open, as earlier roles need all who fit it.`);
  }
  return filled;
}
