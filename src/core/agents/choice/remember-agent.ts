// `--agent`: a worktree keeps the agent that it was given. The choice is in its record, so it follows a rename and the trash.
import { refused } from '../../../system/errors.ts';
import { shellWord } from '../../../system/text.ts';
import { branchDataKey, readBranchRecord, readRecord, writeRecord } from '../../branches/index.ts';
import { withWorktreesLock } from '../../operations/index.ts';
import type { Project } from '../../project/index.ts';
import type { WorktreeKey } from '../launch/launch-record.ts';
import { isAgentRunning, readAgentStatus } from '../status/agent-status.ts';
import { FIRST_AGENT } from './known-agents.ts';
import { resolveAgent } from './resolve-agent.ts';
import { refuseUnconfinedOnForeignCode } from './lacking-abilities.ts';

/** The main checkout has no record. It goes by its last launch. */
export async function rememberAgent(project: Project, worktree: WorktreeKey, agent?: string): Promise<void> {
  if (agent === undefined) return;
  const { repo } = project;
  await refuseWhileOtherAgentRuns(project, worktree, agent);
  if ((await readRecord(repo, worktree))?.untrusted)
    refuseUnconfinedOnForeignCode(resolveAgent(project, { agent }));
  if (project.dryRun) return;
  await withWorktreesLock(repo, async () => {
    const record = await readBranchRecord(repo, branchDataKey(worktree));
    if (record !== null && record.agent !== agent) await writeRecord(repo, { ...record, agent });
  });
}

/** What `--claude` asks for. Where Claude Code would run anyway, it makes no choice that would have to be remembered. */
export function agentOfClaudeFlag(project: Project, worktree?: WorktreeKey): string | undefined {
  return resolveAgent(project, { worktree }).name === FIRST_AGENT ? undefined : FIRST_AGENT;
}

async function refuseWhileOtherAgentRuns(
  { repo }: Project,
  worktree: WorktreeKey,
  agent: string,
): Promise<void> {
  const status = await readAgentStatus(repo, worktree);
  if (!isAgentRunning(status) || status.name === agent) return;
  const name = worktree.branch ?? worktree.path;
  throw refused('agent_running', `${status.name} is still running in ${name}.`, {
    hint: `Stop it, then run the same command again: wt stop ${shellWord(name)}`,
  });
}
