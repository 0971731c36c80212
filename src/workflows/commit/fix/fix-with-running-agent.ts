// A fix by the agent that is open in the worktree. It knows the work, and a second one would edit the same files.
import {
  fenceUntrusted,
  isAgentRunning,
  promptForFailedCommit,
  readAgentStatus,
  sendToAgent,
  UNTRUSTED_NOTICE,
  waitForAgents,
  whereAgentRuns,
  type AgentStatus,
} from '../../../core/agents/index.ts';
import { durationMs } from '../../../core/settings/index.ts';
import { isAskingReason } from '../../../core/worktrees/index.ts';
import { treeOfFiles } from '../../../git/snapshots.ts';
import { listChangedPaths } from '../../../git/trees.ts';
import { listWorktrees } from '../../../git/worktrees.ts';
import { paused, type WtxError } from '../../../system/errors.ts';
import { shellWord, shorten } from '../../../system/text.ts';
import type { CommitContext, CommitFix } from '../context.ts';
import type { PendingChange } from '../plan-commit.ts';
import type { CheckFailure } from './check-failure.ts';
import { isStagedChange, stageFixOnDisk } from './stage-fix.ts';

/** In characters, which keeps a message within its limit in bytes. */
const LONGEST_QUOTE = 10_000;

/** Throws `agent_running`, with the failure handed over, unless the agent takes it at once and ends that turn. */
export async function fixWithRunningAgent(
  context: CommitContext,
  change: PendingChange,
  failure: CheckFailure,
): Promise<CommitFix> {
  const { project, worktree } = context;
  const wasIdle = (await readAgentStatus(project.repo, worktree))?.state !== 'working';
  const before = await treeOfFiles(worktree.path);
  const { status } = await sendToAgent(project, worktree, await messageFor(context, failure));
  // What a busy agent writes next is not only the fix, and nobody has asked to commit the rest.
  if (!wasIdle || status === 'queued') throw handedOver(context, change, failure);

  const agent = await waitForTurnToEnd(context);
  if (isAgentRunning(agent) && agent.reason !== 'done') throw handedOver(context, change, failure);
  const after = await treeOfFiles(worktree.path);
  const files = await listChangedPaths(worktree.path, before, after);
  if (files.length > 0) await stageFixOnDisk(context, { change, failure, before, after });
  return { files, summary: agent?.lastMessage ?? null };
}

async function messageFor(context: CommitContext, failure: CheckFailure): Promise<string> {
  const stored = await promptForFailedCommit(context.worktree.path);
  const quoted = (): string => fenceUntrusted('failures', shorten(failure.text, LONGEST_QUOTE));
  const task = stored ?? `${UNTRUSTED_NOTICE}\n\nFix what these checks found:\n${quoted()}`;
  return `${task}\n\nDo not stage or commit anything: that is done for you once your turn has ended.`;
}

/** A person at the terminal can go and answer the agent's dialog. With nobody there, a dialog ends the wait. */
function waitForTurnToEnd({ project, worktree }: CommitContext): Promise<AgentStatus | null> {
  const { ui, repo, settings } = project;
  const deadline = Date.now() + durationMs(settings.agent.headless.timeout);
  return ui.track("Wait for the agent's fix", async (progress) => {
    const watched = (await listWorktrees(repo)).filter(({ path }) => path === worktree.path);
    for (;;) {
      await waitForAgents(project, watched, { limitMs: deadline - Date.now() });
      const agent = await readAgentStatus(repo, worktree);
      const canBeAnswered = isAgentRunning(agent) && isAskingReason(agent.reason) && ui.interactive;
      if (!canBeAnswered || Date.now() >= deadline) return agent;
      progress(`it has asked you something ${whereAgentRuns(agent)}`);
    }
  });
}

function handedOver({ worktree }: CommitContext, change: PendingChange, { error }: CheckFailure): WtxError {
  const stage = isStagedChange(change) ? 'Stage its fix before you commit. ' : '';
  return paused(
    'agent_running',
    `${error.message} The worktree's agent was sent this, and has not finished.`,
    {
      details: error.details,
      hint: `${stage}To check again once it is done: wt wait ${shellWord(worktree.branch)} && wt commit --fix`,
      data: error.data,
    },
  );
}
