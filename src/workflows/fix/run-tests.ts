import { forceCheckOut } from '../../git/disposable-checkout.ts';
import { hasCode, messageOf, refused } from '../../system/errors.ts';
import { truncateMiddle, linesOf } from '../../system/text.ts';
import { refuseUntrustedGates, runGates, type GateResult, type Gates } from '../../core/gates/run-gates.ts';
import { detectTestCommands } from '../../core/gates/test-commands.ts';
import { installDependencies } from '../../core/worktrees/setup/install.ts';
import { withTemporaryWorktree } from '../../core/worktrees/temporary.ts';
import { fixCommandLine, type FixContext } from './context.ts';
import type { FixCheck } from '../../core/unfinished/fix-state.ts';

export interface FixTestRun {
  tests: FixCheck['tests'];
  problems: string[];
}

export type FixTester = (commit: string) => Promise<FixTestRun>;

/** How the problem starts when there are tests, and they could not be started. */
export const TESTS_COULD_NOT_RUN = 'The tests could not run';

const MAX_OUTPUT_LINES = 80;

/** The commands that will test the fixes, once the user has agreed to whatever they run. None is a warning. */
export async function chooseFixTests(
  session: FixContext,
  given: Gates | null,
  checkout: string,
): Promise<Gates> {
  const { project, request } = session;
  const configured = project.settings.workflow.quality_gates;
  const gates = given ?? (configured.flat().length > 0 ? configured : await detectTestCommands(checkout));
  if (gates.length === 0) {
    const hint = given
      ? undefined
      : `No tests were found. Name them: ${fixCommandLine(session, '--test <command>')}`;
    project.ui.warn('The fixes will not be tested.', hint);
    return [];
  }
  if (request.fromFork && !(await confirmRunningFork(session, gates))) {
    project.ui.warn('The fixes will not be tested.');
    return [];
  }
  await refuseUntrustedGates(project, gates);
  return gates;
}

/**
 * Tests run in a worktree of their own. They need links and dependencies, which the agent's must not have, and what
 * they leave behind must reach neither the commit nor the agent's next turn.
 */
export function withFixTester<T>(
  session: FixContext,
  gates: Gates,
  work: (test: FixTester) => Promise<T>,
): Promise<T> {
  const { project, request } = session;
  if (gates.length === 0) return work(() => Promise.resolve({ tests: 'not_run', problems: [] }));
  return withTemporaryWorktree(
    project.repo,
    request.head,
    (worktree) => {
      const place = { path: worktree.path, branch: request.branch, ticket: null, port: null };
      let isInstalled = project.settings.worktree.install === false;
      return work(async (commit) => {
        await forceCheckOut(worktree, commit);
        try {
          if (!isInstalled)
            await project.ui.track('Install dependencies', (progress) =>
              installDependencies(project, place, progress),
            );
        } catch (error) {
          if (!hasCode(error, 'install_failed', 'untrusted_commands')) throw error;
          return { tests: 'not_run', problems: [`${TESTS_COULD_NOT_RUN}: ${messageOf(error)}`] };
        }
        isInstalled = true;
        const problems = (await runGates(project, place, gates)).flatMap(describeFailure);
        return { tests: problems.length > 0 ? 'failed' : 'passed', problems };
      });
    },
    { toRun: true },
  );
}

/** `--yes` does not answer this: the code would run with the user's files and tokens in reach. */
async function confirmRunningFork(session: FixContext, gates: Gates): Promise<boolean> {
  const { project, options, label, request } = session;
  if (options.runUntrusted) return true;
  const message = `${label} comes from a fork. Installing and testing it runs ${request.author}'s code as you.`;
  const details = gates.flat();
  if (project.ui.interactive)
    return project.ui.confirm({ message: `${message} Run it?`, details, flag: '--run-untrusted' });
  throw refused('answer_needed', message, {
    details,
    hint: 'Run the same command again with --run-untrusted, or with --no-test',
  });
}

function describeFailure({ command, passed, timedOut, output }: GateResult): string[] {
  if (passed) return [];
  const lines = truncateMiddle(linesOf(output), MAX_OUTPUT_LINES).map((line) => `  ${line.slice(0, 500)}`);
  return [`${command} ${timedOut ? 'timed out' : 'failed'}:`, ...lines];
}
