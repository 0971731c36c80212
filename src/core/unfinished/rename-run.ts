// What a `wt rename` keeps until its last step is done, and finding those that were cut short.
import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { listDirectory } from '../../system/files.ts';
import { readDocument, type DocumentFormat } from '../../system/json-documents.ts';
import type { SavedRun } from '../operations/index.ts';
import { dataPath } from '../storage/index.ts';
import { findForEach, type UnfinishedOperation, type UnfinishedSearch } from './unfinished-search.ts';

/** `folder` is relative to the main checkout, so that the repair of a moved worktree does not rewrite the old path. */
const names = z.object({ branch: z.string(), folder: z.string() });

const schema = z.object({
  from: names,
  to: names,
  /** The agent that was stopped for the move. */
  agent: z.object({ mode: z.enum(['terminal', 'tmux', 'headless']), wasWorking: z.boolean() }).nullable(),
  /** The paths in its installed environments have begun to be rewritten. */
  isRepointing: z.boolean(),
});

export type RenameState = z.infer<typeof schema>;

export const RENAME_RUN_FORMAT: DocumentFormat<RenameState> = { version: 1, schema };

export function renameRun(newBranch: string): SavedRun<RenameState> {
  return { command: 'rename', subject: newBranch, format: RENAME_RUN_FORMAT };
}

/** A run that has not yet renamed its branch has left nothing half done. */
export async function findUnfinishedRenames(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  return findForEach(await listRunFiles(search.project.repo), async (file) => {
    const state = await readDocument(file, RENAME_RUN_FORMAT);
    const worktree = search.worktrees.find(({ branch }) => branch === state?.to.branch);
    if (!state || !worktree || (await search.isLocked(state.to.branch, 'open'))) return null;
    const [from, to] = [state.from.branch, state.to.branch];
    const message = `The rename of ${from} to ${to} is unfinished.`;
    const resume = search.wtCommand('rename', from, to);
    return { command: 'rename', branch: to, path: worktree.path, message, resume, abort: null };
  });
}

async function listRunFiles(repo: Repository): Promise<string[]> {
  const files = await listDirectory(dataPath(repo, 'runs'));
  return files.filter((name) => /^rename-.*\.json$/.test(name)).map((name) => dataPath(repo, 'runs', name));
}
