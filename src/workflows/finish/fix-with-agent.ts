import * as z from 'zod';
import { commitStaged } from '../../git/make-commit.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { stageFiles } from '../../git/staging.ts';
import { compareTrees } from '../../git/trees.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { untrusted, UNTRUSTED_NOTICE } from '../../core/agents/untrusted-text.ts';
import { namingTicket } from '../../core/versioning/commit-message.ts';
import { addCost } from '../../core/agents/task.ts';
import { withAcceptedMessage } from './commit-msg-hook.ts';
import { noteCommit } from './undoable-commits.ts';
import {
  isFork,
  refuseIfBranchMoved,
  warn,
  worktreeOf,
  writeContext,
  type Session,
} from './finish-context.ts';

const answer = z.object({ summary: z.string().describe('What you changed and why, in one sentence.') });

const MEND =
  'Checks fail on this branch, with the output below. Find the cause in the code and mend it with the smallest ' +
  'change. Never weaken, skip or delete a check or a test to make it pass. You cannot run commands: wtx runs the ' +
  'checks again afterwards.';

/**
 * Gives an agent one try, and returns the files that differ afterwards, whatever it says of them. Null if there is no
 * try left, or no agent.
 */
export async function askFixer(session: Session, instructions: readonly string[]): Promise<string[] | null> {
  const { project, job, foreign } = session;
  if (session.fixesLeft === 0 || isFork(session)) return null;
  const agent = await project.services.agent(project);
  if (!(await agent.isInstalled())) {
    project.ui.warn('--fix needs Claude Code, which is not installed.', agent.installHint);
    return null;
  }
  session.fixesLeft -= 1;
  const { path } = worktreeOf(session);
  const before = await treeOfFiles(path);
  const prompt = [
    'You are the fixer for a branch that is about to be merged.',
    UNTRUSTED_NOTICE,
    ...instructions,
  ].join('\n\n');
  const reply = await project.ui.track('fixer', () =>
    agent.ask({ role: 'fixer', cwd: path, access: 'edit', prompt, answer, foreign }),
  );
  await addCost(project.repo, job.branch, reply.costUsd);
  if (!reply.ok) project.ui.warn(`The fixer failed, because ${reply.reason}`);
  return (await compareTrees(path, before, await treeOfFiles(path))).map((change) => change.path);
}

/** Has an agent work on a failure, and commits what it changes, to be checked like any other commit. */
export async function commitFix(session: Session, what: string, output: string): Promise<boolean> {
  let changed: string[] | null = [];
  while (changed?.length === 0)
    changed = await askFixer(session, [MEND, untrusted('output', hideSecrets(output))]);
  if (changed === null) return false;
  const { path, ticket } = worktreeOf(session);
  await refuseIfBranchMoved(session);
  await stageFiles(path, changed);
  await withAcceptedMessage(
    session,
    { messages: [namingTicket(`fix: make ${what} pass`, ticket)] },
    (message) => commitStaged(writeContext(session), message),
  );
  await noteCommit(session, { undoable: false });
  warn(session, `An agent changed ${changed.join(', ')} to make ${what} pass.`);
  return true;
}
