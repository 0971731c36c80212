import * as z from 'zod';
import { mainCheckoutPath } from '../../git/main-checkout.ts';
import { messageOf } from '../../system/errors.ts';
import { canonicalPath, exists, isWithin } from '../../system/files.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { trace } from '../../system/trace.ts';
import type { Context } from '../project/index.ts';
import { goHome, rememberMove } from '../worktrees/index.ts';
import { openProject } from './open-project.ts';
import { homesFile } from './remembered-homes.ts';

const schema = z.object({ worktrees: z.array(z.object({ path: z.string(), main: z.string() })) });
export const HOMES_FORMAT: DocumentFormat<z.infer<typeof schema>> = { version: 1, schema, disposable: true };
const MOST_REMEMBERED = 500;

export interface HomeResult {
  path: string;
}

/** `wt home`. `shellDirectory` is where the shell believes it is: the only clue left once that folder has been deleted. */
export async function returnHome(context: Context, shellDirectory?: string): Promise<HomeResult> {
  const isStranded = shellDirectory !== undefined && !(await exists(shellDirectory));
  const main = isStranded ? await rememberedHome(await canonicalPath(shellDirectory)) : null;
  const project = await openProject({ ...context, cwd: main ?? context.cwd });
  const home = goHome(project, await mainCheckoutPath(project.repo));
  rememberMove(project, home.path);
  return home;
}

/** Kept with the user's data, because nothing leads from a deleted folder to its repository's. */
export async function rememberHome(path: string, main: string): Promise<void> {
  try {
    await updateDocument(homesFile(), HOMES_FORMAT, (stored) => {
      const others = stored?.worktrees.filter((entry) => entry.path !== path) ?? [];
      return { worktrees: [{ path, main }, ...others].slice(0, MOST_REMEMBERED) };
    });
  } catch (error) {
    // A read-only home directory is no reason to go without a worktree.
    trace(`Could not remember the way home: ${messageOf(error)}`);
  }
}

/** The main checkouts of the repositories that wtx has made a worktree in. Some may be gone. */
export async function listRememberedRepositories(): Promise<string[]> {
  const stored = await readDocument(homesFile(), HOMES_FORMAT);
  return [...new Set(stored?.worktrees.map(({ main }) => main))];
}

async function rememberedHome(directory: string): Promise<string | null> {
  const stored = await readDocument(homesFile(), HOMES_FORMAT);
  const main = stored?.worktrees.find(({ path }) => isWithin(path, directory))?.main;
  return main !== undefined && (await exists(main)) ? main : null;
}
