import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { digest } from '../../system/digest.ts';
import { readDocument, updateDocument, type Format } from '../../system/store.ts';
import { dataPath } from '../data-paths.ts';

/** Digests of a tree and a command, oldest first. */
const schema = z.object({ passes: z.array(z.string()) });
const format: Format<z.infer<typeof schema>> = { version: 1, schema };

const MOST_KEPT = 1000;

/** Those of the commands that have passed on this very tree, in any worktree. */
export async function passedOn(
  repo: Repository,
  tree: string,
  commands: readonly string[],
): Promise<string[]> {
  const passes = (await readDocument(passesFile(repo), format))?.passes ?? [];
  return commands.filter((command) => passes.includes(digest(tree, command)));
}

export async function rememberPasses(
  repo: Repository,
  tree: string,
  commands: readonly string[],
): Promise<void> {
  const added = commands.map((command) => digest(tree, command));
  await updateDocument(passesFile(repo), format, (stored) => ({
    passes: [...new Set([...(stored?.passes ?? []), ...added])].slice(-MOST_KEPT),
  }));
}

function passesFile(repo: Repository): string {
  return dataPath(repo, 'gate-passes.json');
}
