import { isDeepStrictEqual } from 'node:util';
import { requireCommitterIdentity } from '../../git/identity.ts';
import { failed } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import { requireAgent } from '../../core/agents/require-agent.ts';
import { withTemporaryWorktree, type TemporaryWorktree } from '../../core/worktrees/temporary.ts';
import { makeFixes, rework } from './fixer-agent.ts';
import { commandFor, type Session } from './context.ts';
import { chooseTests, withTester, type Tester } from './run-tests.ts';
import { verifyFixes } from './verifier-agent.ts';
import { madeFixes, saveWork, type Check, type Work } from '../../core/unfinished/fix-state.ts';

export const MOST_REWORKS = 2;

/** Takes the work as far as commits that passed their checks, or that the user accepts. It may end with none. */
export async function mend(session: Session, known: Work): Promise<Work> {
  const { project, options } = session;
  const start = { ...known, tests: options.tests ?? known.tests, check: null };
  const asksForMore =
    !isDeepStrictEqual(start.tests, known.tests) ||
    (options.runUntrusted && known.check?.tests === 'not_run');
  if (known.check !== null && !asksForMore) return known;
  if (known.branch !== null) await saveWork(session, start);
  await requireAgent(project);
  // Git would otherwise find that it has no name to commit under only after the agent's work.
  await requireCommitterIdentity(project.repo.commonDir);
  return withTemporaryWorktree(project.repo, start.tip, async (worktree) => {
    const gates = await chooseTests(session, start.tests, worktree.path);
    const work = await makeFixes(session, worktree, start);
    if (madeFixes(work).length === 0) return work;
    return withTester(session, gates, (test) => checkAndRework(session, worktree, test, work));
  });
}

async function checkAndRework(
  session: Session,
  worktree: TemporaryWorktree,
  test: Tester,
  work: Work,
): Promise<Work> {
  const [{ tests, problems: ofTests }, { verified, faults, gaps }] = await settleAll([
    test(work.tip),
    verifyFixes(session, worktree, work),
  ]);
  const mendable = [...(tests === 'failed' ? ofTests : []), ...faults];
  if (mendable.length > 0 && work.reworksLeft > 0) {
    session.project.ui.note(
      `Rework ${MOST_REWORKS - work.reworksLeft + 1} of ${MOST_REWORKS}: ${mendable[0] ?? ''}`,
    );
    return checkAndRework(session, worktree, test, await rework(session, worktree, work, mendable));
  }
  const check = { tests, verified, problems: [...ofTests, ...faults, ...gaps] };
  if (check.problems.length > 0) await askToAccept(session, work, check);
  return saveWork(session, { ...work, check });
}

/** `--yes` does not answer this. */
async function askToAccept(session: Session, { branch }: Work, { tests, problems }: Check): Promise<void> {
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
    hint: `Commit to that branch and run the same command again, or go on as they are: ${commandFor(session, '--accept-failures')}`,
  });
}
