import { relative, resolve } from 'node:path';
import { readOverlapNotes, stampOfCopies } from '../../core/agents/index.ts';
import type { AgentHookAnswer, AgentHookEventOf } from '../../core/contracts/index.ts';
import { AGENT_FILES_FOLDER } from '../../core/storage/index.ts';
import { commonDirOf } from '../../git/git-dir.ts';
import { realPathOf } from '../../system/lenient-reads.ts';
import type { HookedAgent } from './reaction.ts';

const NOT_OF_THE_WORK = ['', '..', '.git', AGENT_FILES_FOLDER];

/** Tells the agent of each other worktree that changes the file, once. Git is asked only when some copy has changed. */
export async function noteOverlap(
  event: AgentHookEventOf<'before_edit'>,
  agent: HookedAgent,
): Promise<AgentHookAnswer | null> {
  const { folder, worktreePath } = agent;
  const path = relative(realPathOf(worktreePath), realPathOf(resolve(worktreePath, event.path)));
  if (NOT_OF_THE_WORK.includes(path.split('/')[0] ?? '') || /[\n\r]/.test(path)) return null;

  const [stored, conversation] = [readOverlapNotes(folder), event.conversation?.id ?? ''];
  const notes = stored.conversation === conversation ? stored : { conversation, others: [], files: [] };
  const last = notes.files.find((file) => file.path === path);
  if (last && last.stamp === stampOfCopies(commonDirOf(worktreePath), notes.others, last)) return null;
  const { tellOfNewOverlaps } = await import('./tell-of-overlaps.ts');
  return tellOfNewOverlaps(agent, notes, { path, told: last?.told ?? [] });
}
