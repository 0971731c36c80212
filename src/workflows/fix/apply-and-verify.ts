import { isDeepStrictEqual } from 'node:util';
import { requireCommitterIdentity } from '../../git/identity.ts';
import { failed } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import { requireAgent } from '../../core/agents/require-agent.ts';
import { withTemporaryWorktree, type TemporaryWorktree } from '../../core/worktrees/temporary.ts';
import { makeFixes, reworkFixes } from './fixer-agent.ts';
import { fixCommandLine, type FixContext } from './context.ts';
import { chooseFixTests, withFixTester, type FixTester } from './run-tests.ts';
import { verifyFixes } from './verifier-agent.ts';
import {
  committedFixes,
  saveFixState,
  type FixCheck,
  type FixState,
} from '../../core/unfinished/fix-state.ts';

export const MAX_REWORKS = 2;

/** Takes the work as far as commits that passed their checks, or that the user accepts. It may end with none. */
export async function applyAndVerify(session: FixContext, known: FixState): Promise<FixState> {
  const { project, options } = session;
  const start = { ...known, tests: options.tests ?? known.tests, check: null };
  const asksForMore =
    !isDeepStrictEqual(start.tests, known.tests) ||
    (options.runUntrusted && known.check?.tests === 'not_run');
  if (known.check !== null && !asksForMore) return known;
  if (known.branch !== null) await saveFixState(session, start);
  await requireAgent(project);
  // Git would otherwise find that it has no name to commit under only after the agent's work.
  await requireCommitterIdentity(project.repo.commonDir);
  return withTemporaryWorktree(project.repo, start.tip, async (worktree) => {
    const gates = await chooseFixTests(session, start.tests, worktree.path);
    const work = await makeFixes(session, worktree, start);
    if (committedFixes(work).length === 0) return work;
    return withFixTester(session, gates, (test) => checkAndRework(session, worktree, test, work));
  });
}

async function checkAndRework(
  session: FixContext,
  worktree: TemporaryWorktree,
  test: FixTester,
  work: FixState,
): Promise<FixState> {
  const [{ tests, problems: ofTests }, { verified, faults, gaps }] = await settleAll([
    test(work.tip),
    verifyFixes(session, worktree, work),
  ]);
  const mendable = [...(tests === 'failed' ? ofTests : []), ...faults];
  if (mendable.length > 0 && work.reworksLeft > 0) {
    session.project.ui.note(
      `Rework ${MAX_REWORKS - work.reworksLeft + 1} of ${MAX_REWORKS}: ${mendable[0] ?? ''}`,
    );
    return checkAndRework(session, worktree, test, await reworkFixes(session, worktree, work, mendable));
  }
  const check = { tests, verified, problems: [...ofTests, ...faults, ...gaps] };
  if (check.problems.length > 0) await confirmFailedChecks(session, work, check);
  return saveFixState(session, { ...work, check });
}

/** `--yes` does not answer this. */
async function confirmFailedChecks(
  session: FixContext,
  { branch }: FixState,
  { tests, problems }: FixCheck,
): Promise<void> {
  const { project, options } = session;
  const message = 'The fixes did not pass their checks.';
  if (options.acceptFailures) {
    project.ui.warn([message, ...problems].join('\n  '));
    return;
  }
  const question = {
    message: `${message} Go on with them anyway?`,
    flag: '--accept-failures',
    fallback: false,
  };
  if (await project.ui.confirm({ ...question, details: problems })) return;
  throw failed('fixes_unverified', `${message} They are kept on ${branch ?? ''}, and nothing was pushed.`, {
    details: project.ui.interactive ? [] : problems,
    data: { branch, tests },
    hint: `Commit to that branch and run the same command again, or go on as they are: ${fixCommandLine(session, '--accept-failures')}`,
  });
}
