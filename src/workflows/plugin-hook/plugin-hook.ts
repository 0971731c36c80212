// What wtx does for the hooks of its plugin, which every session of the user's has, whoever started it. Such a session
// is tied to no worktree, so its directory decides. This is a quick path: no zod, no settings and no packages.
import {
  locateBranchData,
  recordTypedApproval,
  whyCommandIsBlocked,
  type GuardedWorktree,
  type TypedCommand,
} from '../../core/agents/index.ts';
import { peekStage } from '../../core/branches/index.ts';
import type { AgentHookAnswer, AgentHookEventOf } from '../../core/contracts/index.ts';
import { UNATTENDED_AGENT_VARIABLE } from '../../core/tickets/index.ts';
import { AGENT_FOLDER_VARIABLE } from '../../core/worktrees/index.ts';
import { selfCommand } from '../../system/installation.ts';
import { fieldOf, textField, tryJson } from '../../system/plain-json.ts';
import { run } from '../../system/process.ts';

export function approveTypedCommand(typed: TypedCommand): void {
  // Nobody types into a headless run of wtx's.
  if (process.env[UNATTENDED_AGENT_VARIABLE]) return;
  const folder = process.env[AGENT_FOLDER_VARIABLE] || findTicketWork(typed.cwd)?.folder;
  if (folder !== undefined) recordTypedApproval(folder, typed);
}

/** The commit guard of a session that wtx did not launch. */
export async function guardSessionByDirectory(
  event: AgentHookEventOf<'before_command'>,
): Promise<AgentHookAnswer> {
  const worktree = event.cwd === null ? null : findTicketWork(event.cwd);
  const block = worktree && whyCommandIsBlocked(event, worktree);
  return block && !(await isUserTestingSkipped(worktree.worktreePath)) ? { block } : {};
}

/** Null unless `wt start` has begun a ticket in that directory's worktree. */
function findTicketWork(directory: string): GuardedWorktree | null {
  const found = locateBranchData(directory);
  if (found?.folder === undefined || peekStage(found.folder) === null) return null;
  return { folder: found.folder, worktreePath: found.place.path };
}

/** Only a full wtx reads the settings, so this is asked last. Settings that cannot be read leave the guard on. */
async function isUserTestingSkipped(cwd: string): Promise<boolean> {
  const [node, wtx] = selfCommand;
  const args = [wtx, 'config', 'view', 'workflow.user_testing', '--json'];
  const result = await run(node, args, { cwd }).catch(() => null);
  const workflow = fieldOf(fieldOf(tryJson(result?.stdout ?? ''), 'settings'), 'workflow');
  return textField(workflow, 'user_testing') === 'skip';
}
