import * as z from 'zod';
import {
  addAgentCost,
  agentName,
  describeAllowedChecks,
  fenceUntrusted,
  findAllowedChecks,
  UNTRUSTED_NOTICE,
} from '../../core/agents/index.ts';
import { withTurnCheckpoints } from '../../core/checkpoints/index.ts';
import { withTicketInSubject } from '../../core/versioning/index.ts';
import { worktreeVariables } from '../../core/worktrees/index.ts';
import { commitStaged } from '../../git/make-commit.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { stageFiles } from '../../git/staging.ts';
import { compareTrees } from '../../git/trees.ts';
import { hasCode, WtxError } from '../../system/errors.ts';
import { hideSecrets } from '../../system/secrets.ts';
import type { FinishContext, FinishStep } from './finish-context.ts';
import { recordNewHead, refuseIfBranchMoved, withAcceptedMessage } from './make-commits.ts';
import { runPreMergeChecks } from './pre-merge-checks.ts';

const answer = z.object({ summary: z.string().describe('What you changed and why, in one sentence.') });

const ROLE_PROMPT = 'You are the fixer for a branch that is about to be merged.';
const FIX_PROMPT =
  'Checks fail on this branch, with the output below. Find the cause in the code and fix it with the smallest ' +
  'change. Never weaken, skip or delete a check or a test to make it pass. wtx runs the checks again afterwards.';
const LEAVE_NOTHING =
  'Every file that you leave changed is committed, so remove what a command leaves behind.';

/** Runs the steps. With `--fix`, an agent gets each failure of the gates or of CI, and the steps run again. */
export async function runWithAgentFixes(context: FinishContext, steps: readonly FinishStep[]): Promise<void> {
  const fixesBefore = context.fixesLeft;
  for (;;) {
    try {
      await context.run(steps);
      break;
    } catch (error) {
      const isFixable = error instanceof WtxError && hasCode(error, 'gate_failed', 'ci_failed');
      if (!isFixable || !(await commitAgentFix(context, error))) throw error;
    }
  }
  // What an agent wrote is checked like any other commit.
  if (context.fixesLeft < fixesBefore) await runPreMergeChecks(context, context.options);
}

/**
 * Gives an agent one try, and returns the files that differ afterwards, whatever it says of them. Null if there is no
 * try left, or no agent.
 */
export async function askAgentToFix(context: FinishContext, ...task: string[]): Promise<string[] | null> {
  if (context.fixesLeft === 0 || context.isFork) return null;
  const { project, journal, path, start } = context;
  const agent = await project.services.agent(project);
  if (!(await agent.isInstalled())) {
    project.ui.warn(`--fix needs ${agentName(project)}, which is not installed.`, agent.installHint);
    return null;
  }
  context.fixesLeft -= 1;
  const before = await treeOfFiles(path);
  const { foreign } = start;
  const checks = await findAllowedChecks(project, { path, foreign });
  const allowed = describeAllowedChecks(checks);
  const running = allowed === null ? ['You cannot run commands.'] : [allowed, LEAVE_NOTHING];
  const prompt = [ROLE_PROMPT, UNTRUSTED_NOTICE, ...running, ...task].join('\n\n');
  const { branch, ticket, port } = journal;
  const env = worktreeVariables(project.repo, { path, branch, ticket, port });
  const question = { cwd: path, prompt, answer, foreign, env, commands: checks.commands };
  const reply = await withTurnCheckpoints(project.ui, { path, prompt: 'wt finish --fix' }, () =>
    project.ui.track('fixer', () => agent.ask({ ...question, role: 'fixer', access: 'edit' })),
  );
  await addAgentCost(project.repo, journal.branch, reply.costUsd);
  if (!reply.ok) project.ui.warn(`The fixer failed, because ${reply.reason}`);
  return (await compareTrees(path, before, await treeOfFiles(path))).map((change) => change.path);
}

/** False if no agent has changed anything by the time the tries run out. */
async function commitAgentFix(context: FinishContext, failure: WtxError): Promise<boolean> {
  const output = fenceUntrusted('output', hideSecrets([failure.message, ...failure.details].join('\n')));
  let changed: string[] | null = [];
  while (changed?.length === 0) changed = await askAgentToFix(context, FIX_PROMPT, output);
  if (changed === null) return false;
  await refuseIfBranchMoved(context);
  await stageFiles(context.path, changed);
  const what = failure.code === 'ci_failed' ? 'CI' : 'the quality gates';
  const messages = [withTicketInSubject(`fix: make ${what} pass`, context.journal.ticket)] as const;
  await withAcceptedMessage(context, { messages }, (message) =>
    commitStaged(context.writeContext(), message),
  );
  await recordNewHead(context, { undoable: false });
  context.warn(`An agent changed ${changed.join(', ')} to make ${what} pass.`);
  return true;
}
