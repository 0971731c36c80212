// A fix by the agent that is open in the worktree. It knows the work, and a second one would edit the same files.
import {
  fenceUntrusted,
  handToRunningAgent,
  promptForFailedCommit,
  UNTRUSTED_NOTICE,
} from '../../../core/agents/index.ts';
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
  const message = await messageFor(context, failure);
  const { status, before, after, files, summary } = await handToRunningAgent(project, worktree, message);
  if (status === 'unavailable') throw failure.error;
  if (status !== 'done') throw handedOver(context, change, failure);
  if (files.length > 0) await stageFixOnDisk(context, { change, failure, before, after });
  return { files, summary };
}

async function messageFor(context: CommitContext, failure: CheckFailure): Promise<string> {
  const stored = await promptForFailedCommit(context.worktree.path);
  const quoted = (): string => fenceUntrusted('failures', shorten(failure.text, LONGEST_QUOTE));
  const task = stored ?? `${UNTRUSTED_NOTICE}\n\nFix what these checks found:\n${quoted()}`;
  return `${task}\n\nDo not stage or commit anything: that is done for you once your turn has ended.`;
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
