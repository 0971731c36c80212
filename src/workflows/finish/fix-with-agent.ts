import * as z from 'zod';
import { agentName } from '../../core/agents/require-agent.ts';
import { commitStaged } from '../../git/make-commit.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { stageFiles } from '../../git/staging.ts';
import { compareTrees } from '../../git/trees.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { fenceUntrusted, UNTRUSTED_NOTICE } from '../../core/agents/untrusted-text.ts';
import { withTicketInSubject } from '../../core/versioning/commit-message.ts';
import { addAgentCost } from '../../core/agents/task.ts';
import { withAcceptedMessage } from './commit-msg-hook.ts';
import { recordFinishCommit } from './undoable-commits.ts';
import {
  isForkPullRequest,
  refuseIfBranchMoved,
  warnBeforeMerge,
  finishWorktree,
  finishWriteContext,
  type FinishContext,
} from './finish-context.ts';

const answer = z.object({ summary: z.string().describe('What you changed and why, in one sentence.') });

const FIX_PROMPT =
  'Checks fail on this branch, with the output below. Find the cause in the code and mend it with the smallest ' +
  'change. Never weaken, skip or delete a check or a test to make it pass. You cannot run commands: wtx runs the ' +
  'checks again afterwards.';

/**
 * Gives an agent one try, and returns the files that differ afterwards, whatever it says of them. Null if there is no
 * try left, or no agent.
 */
export async function askAgentToFix(
  session: FinishContext,
  instructions: readonly string[],
): Promise<string[] | null> {
  const { project, job, foreign } = session;
  if (session.fixesLeft === 0 || isForkPullRequest(session)) return null;
  const agent = await project.services.agent(project);
  if (!(await agent.isInstalled())) {
    project.ui.warn(`--fix needs ${agentName(project)}, which is not installed.`, agent.installHint);
    return null;
  }
  session.fixesLeft -= 1;
  const { path } = finishWorktree(session);
  const before = await treeOfFiles(path);
  const prompt = [
    'You are the fixer for a branch that is about to be merged.',
    UNTRUSTED_NOTICE,
    ...instructions,
  ].join('\n\n');
  const reply = await project.ui.track('fixer', () =>
    agent.ask({ role: 'fixer', cwd: path, access: 'edit', prompt, answer, foreign }),
  );
  await addAgentCost(project.repo, job.branch, reply.costUsd);
  if (!reply.ok) project.ui.warn(`The fixer failed, because ${reply.reason}`);
  return (await compareTrees(path, before, await treeOfFiles(path))).map((change) => change.path);
}

/** Has an agent work on a failure, and commits what it changes, to be checked like any other commit. */
export async function commitAgentFix(session: FinishContext, what: string, output: string): Promise<boolean> {
  let changed: string[] | null = [];
  while (changed?.length === 0)
    changed = await askAgentToFix(session, [FIX_PROMPT, fenceUntrusted('output', hideSecrets(output))]);
  if (changed === null) return false;
  const { path, ticket } = finishWorktree(session);
  await refuseIfBranchMoved(session);
  await stageFiles(path, changed);
  await withAcceptedMessage(
    session,
    { messages: [withTicketInSubject(`fix: make ${what} pass`, ticket)] },
    (message) => commitStaged(finishWriteContext(session), message),
  );
  await recordFinishCommit(session, { undoable: false });
  warnBeforeMerge(session, `An agent changed ${changed.join(', ')} to make ${what} pass.`);
  return true;
}
