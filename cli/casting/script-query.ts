import type { Caster } from '../../films/casting/caster.js';
import { parseRole, type Query, type Role } from '../../films/casting/query.js';
import { type ScriptStory, storyOf } from '../../films/screenplay/story.js';
import { TroupeError } from '../../framework/base/errors.js';
import { byRole, type QueryFlags, queryFor } from '../options/query.js';
import { printNote } from '../output/streams.js';
import { fromScriptFile } from './script-file.js';

function roleCalled({ roles, otherRoles }: ScriptStory, wanted: string): Role {
  const all = [...roles, ...otherRoles];
  const role = all.find(({ name }) => name?.toUpperCase() === wanted.trim().toUpperCase());
  if (role) return role;
  throw new TroupeError(
    'usage',
    `the script has no part "${wanted}"; it has ${all.map(({ name }) => name).join(', ')}`,
  );
}

/**
 * The query for a screenplay's main roles, or for those that `--part` names. The flags correct what was guessed, and
 * notes say what was.
 */
export async function scriptQuery(
  path: string,
  flags: QueryFlags & { readonly part?: readonly string[] },
  caster: Caster,
): Promise<Query> {
  const story = await fromScriptFile(path, storyOf);
  const chosen = flags.part?.map((name) => roleCalled(story, name)) ?? story.roles;
  const corrected = byRole('--role', flags.role, chosen.length);
  const roles = chosen.map((role, place) => ({
    ...role,
    ...(corrected.has(place) && { voice: undefined, ...parseRole(corrected.get(place) as string) }),
    ...(flags.scoring === 'classic' && { description: undefined, billing: undefined }),
  }));
  printNote(
    `Casting ${roles.length} of ${story.speakingParts} speaking parts. Their genders and ages are guessed; correct one with --role, as in --role 1=female:30-40.`,
  );
  let { plot, genres } = flags;
  if (plot === undefined && flags.like === undefined) {
    plot = story.plot;
    if (!story.hasLogline)
      printNote(
        "The script has no logline, so the plot is drawn from its places and its parts' introductions; --plot gives a better one.",
      );
  }
  if (genres === undefined && flags.like === undefined) {
    genres = await caster.genresFor(plot ?? '');
    if (genres.length === 0)
      throw new TroupeError('usage', "the index has no plot near the script's to guess its genres from; give --genres");
    printNote(`The genres are guessed from the nearest plots: ${genres.join(', ')}.`);
  }
  return queryFor(roles, { ...flags, plot, genres, partial: true });
}
