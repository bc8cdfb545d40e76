import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { requireReplaceable } from './guard.js';
import { protectFiles } from './protected-paths.js';
import { StagedFolder } from './staged-folder.js';

/** Writes the files, calls `beforeCommit`, and then commits them all or none. Returns the commit's warnings. */
type WriteOutput = (
  pipeline: string,
  files: ReadonlyMap<string, Iterable<string>>,
  beforeCommit: () => Promise<void>,
) => Promise<string[]>;

/** Plans an output folder of arbitrary files. Checks now that the path may be replaced, and returns the writer. */
export async function planOutputFolder(
  output: string,
  { overwrite, inputs }: { overwrite: boolean; inputs: readonly string[] },
): Promise<WriteOutput> {
  const rules = { overwrite, protectedPaths: protectFiles('the input', inputs) };
  await requireReplaceable(output, rules);
  return async (pipeline, files, beforeCommit) => {
    const staged = await StagedFolder.create(output, rules);
    try {
      for (const [name, content] of files) await writeFile(join(staged.path, name), content, { flush: true });
      await beforeCommit();
      await staged.seal({ pipeline, files: [...files.keys()] });
      await staged.commit();
      return staged.warnings;
    } catch (error) {
      await staged.discard();
      throw error;
    }
  };
}
