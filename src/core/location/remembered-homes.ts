// `homes.json` names the main checkout of each worktree that wtx has made. It is kept with the user's data, because
// nothing leads from a deleted folder to its repository's.
import * as z from 'zod';
import { messageOf } from '../../system/errors.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { trace } from '../../system/trace.ts';
import { userPath } from '../../system/user-directories.ts';

const schema = z.object({ worktrees: z.array(z.object({ path: z.string(), main: z.string() })) });
type Homes = z.infer<typeof schema>;
export const HOMES_FORMAT: DocumentFormat<Homes> = { version: 1, schema, disposable: true };
const MOST_REMEMBERED = 500;

export function homesFile(): string {
  return userPath('state', 'homes.json');
}

/** Newest first. With `asClue`, a file that cannot be read gives none and is not reported: the command can do without. */
export async function readHomes({ asClue = false } = {}): Promise<Homes['worktrees']> {
  const read = readDocument(homesFile(), { ...HOMES_FORMAT, disposable: !asClue });
  return (await (asClue ? read.catch(() => null) : read))?.worktrees ?? [];
}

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
  return [...new Set((await readHomes()).map(({ main }) => main))];
}
