import { basename, isAbsolute, relative, resolve } from 'node:path';
import {
  listCheckoutFolders,
  readOverlapNotes,
  recordEditedFile,
  stampOfCopies,
} from '../../core/agents/index.ts';
import type { AgentHookAnswer, AgentHookEventOf } from '../../core/contracts/index.ts';
import { AGENT_FILES_FOLDER } from '../../core/storage/index.ts';
import { commonDirOf, gitDirOf } from '../../git/git-dir.ts';
import { realPathOf } from '../../system/lenient-reads.ts';
import type { HookedAgent } from './reaction.ts';

/** Tells the agent of each other worktree that changes the file, once. Git is asked only when some copy has changed. */
export async function noteOverlap(
  event: AgentHookEventOf<'before_edit'>,
  { folder, worktreePath }: HookedAgent,
): Promise<AgentHookAnswer | null> {
  const path = relative(realPathOf(worktreePath), realPathOf(resolve(worktreePath, event.path)));
  const isOutside =
    isAbsolute(path) || ['', '..', '.git', AGENT_FILES_FOLDER].includes(path.split('/')[0] ?? '');
  if (isOutside || /[\n\r]/.test(path)) return null;

  const [notes, conversation] = [readOverlapNotes(folder), event.conversation?.id ?? ''];
  const last =
    notes.conversation === conversation ? notes.files.find((file) => file.path === path) : undefined;
  const own = { path: worktreePath, gitDir: gitDirOf(worktreePath) };
  const commonDir = commonDirOf(worktreePath);
  const all = listCheckoutFolders(commonDir, process.env.WT_MAIN).filter(
    ({ gitDir }) => gitDir !== own.gitDir,
  );
  const untold = (told: readonly string[]): typeof all =>
    all.filter(({ gitDir }) => !told.includes(basename(gitDir)));
  const candidates = untold(last?.told ?? []);
  const stamp = stampOfCopies(candidates, path);
  if (candidates.length === 0 || stamp === last?.stamp) return null;

  const { describeOverlap, findChangingWorktrees } = await import('./changing-worktrees.ts');
  const found = await findChangingWorktrees({ commonDir, own, all, candidates }, path);
  const told = [...(last?.told ?? []), ...found.map(({ gitDir }) => basename(gitDir))];
  recordEditedFile(folder, conversation, {
    path,
    told,
    stamp: found.length === 0 ? stamp : stampOfCopies(untold(told), path),
  });
  return found.length === 0 ? null : { context: describeOverlap(path, found) };
}
