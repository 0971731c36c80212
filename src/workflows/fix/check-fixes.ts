// The checks on committed fixes: the tests and the verifier, a rework of what they find, and the user's last word.
import * as z from 'zod';
import { runGates, type GateResult } from '../../core/gates/index.ts';
import type { Step } from '../../core/operations/index.ts';
import {
  askPanelAgent,
  describeUnreadFile,
  listUnreadFiles,
  sealedPanel,
  withDiffBriefing,
  withoutDeniedContent,
} from '../../core/review/index.ts';
import { installDependencies } from '../../core/worktrees/index.ts';
import { readDiff } from '../../git/diff.ts';
import { forceCheckOut } from '../../git/disposable-checkout.ts';
import { failed, hasCode, messageOf } from '../../system/errors.ts';
import { linesOf, truncateMiddle } from '../../system/text.ts';
import { committedFixes, fixCommand, updateFixState, type FixContext } from './context.ts';
import { reworkFixes } from './make-fixes.ts';
import { quoteSubject } from './subjects.ts';
import { hasUncheckedFixes, type FixWorkspace } from './workspace.ts';

/** How the problem starts when there are tests, and they could not be started. */
export const TESTS_COULD_NOT_RUN = 'The tests could not run';

const MAX_OUTPUT_LINES = 80;

const VERIFIER_RULES = `Someone has tried to fix the review threads below, and the diff is everything that they changed. Your working directory holds the result. You can read and search it, and cannot run anything.

For each thread, work out from the thread itself what would satisfy it, then trace the code to see whether it now does. A fix is not met if it covers only the example given, hides the symptom, changes only a comment or a test, or breaks a caller. It is met if it removes the cause by another route than the one suggested. A failed CI check counts as a thread: it is met if the cause that its log shows is gone. Where a person has decided what is to be done, that decision is what must be met. Answer once for every thread, by its ID.

Under \`strayChanges\`, list each change in the diff that no thread calls for, and each test or check that was weakened. Tests for the fixes are not stray.`;

const verifierSchema = z.object({
  threads: z.array(
    z.object({
      id: z.string(),
      met: z.boolean(),
      reason: z.string().describe('The code that shows it or, if it is not met, what is still missing.'),
    }),
  ),
  strayChanges: z.array(z.string()).default([]),
});

export function testFixesStep(context: FixContext, workspace: FixWorkspace): Step {
  return {
    name: 'test',
    title: 'Run the tests',
    ownsTerminal: true,
    applies: () => hasUncheckedFixes(context) && workspace.gates?.length !== 0,
    run: async () => (workspace.testRun = await runTests(context, workspace)),
  };
}

async function runTests(context: FixContext, workspace: FixWorkspace): Promise<FixWorkspace['testRun']> {
  const { project, request, state } = context;
  const worktree = await workspace.testWorktree();
  const place = { path: worktree.path, branch: request.branch, ticket: null, port: null };
  await forceCheckOut(worktree, state.tip);
  try {
    if (!workspace.isInstalled)
      await project.ui.track('Install dependencies', (show) => installDependencies(project, place, show));
  } catch (error) {
    if (!hasCode(error, 'install_failed', 'untrusted_commands')) throw error;
    return { tests: 'not_run', problems: [`${TESTS_COULD_NOT_RUN}: ${messageOf(error)}`] };
  }
  workspace.isInstalled = true;
  const problems = (await runGates(project, place, workspace.gates ?? [])).flatMap(describeFailure);
  return { tests: problems.length > 0 ? 'failed' : 'passed', problems };
}

function describeFailure({ command, passed, timedOut, output }: GateResult): string[] {
  if (passed) return [];
  const lines = truncateMiddle(linesOf(output), MAX_OUTPUT_LINES).map((line) => `  ${line.slice(0, 500)}`);
  return [`${command} ${timedOut ? 'timed out' : 'failed'}:`, ...lines];
}

export function verifyFixesStep(context: FixContext, workspace: FixWorkspace): Step {
  return {
    name: 'verify',
    title: 'Verify each fix against its thread',
    ownsTerminal: true,
    applies: () => hasUncheckedFixes(context),
    run: async () => (workspace.verification = await verify(context, workspace)),
  };
}

/** The verifier gets the threads and the diff, and none of the fixer's own account of them. */
async function verify(context: FixContext, workspace: FixWorkspace): Promise<FixWorkspace['verification']> {
  const { project, state } = context;
  const fixes = committedFixes(context);
  const worktree = await workspace.agentWorktree();
  const diff = await readDiff(project.repo.commonDir, state.base, state.tip);
  const { files } = await withoutDeniedContent(project, diff);
  const threads = fixes.map(quoteSubject);
  const coversEveryFix = (given: z.infer<typeof verifierSchema>): boolean =>
    fixes.every((fix) => given.threads.some(({ id }) => id === fix.id));
  const answer = await withDiffBriefing(project.repo, files, (briefing) =>
    askPanelAgent(sealedPanel(context, worktree, briefing), {
      title: 'verifier of the fixes',
      role: 'fixer',
      answer: verifierSchema.refine(coversEveryFix, 'it skipped a thread'),
      instructions: [VERIFIER_RULES, `The fixes were made on commit ${state.base}.`, ...threads],
    }),
  );
  if (!answer.ok)
    return { verified: [], faults: [], gaps: [`The verifier failed twice, because ${answer.reason}`] };

  const verified = [];
  const faults = [];
  for (const { id, place } of fixes) {
    const objection = answer.value.threads.find((each) => each.id === id && !each.met);
    if (objection) faults.push(`${id} (${place}) is not met: ${objection.reason}`);
    else verified.push(id);
  }
  const strays = answer.value.strayChanges.map((change) => `No thread calls for this: ${change}`);
  const unread = listUnreadFiles(files).filter(({ isCode }) => isCode);
  const gaps = unread.map((file) => `The verifier could not read ${describeUnreadFile(file)}.`);
  // Any of the fixes may lie in a file that was not read.
  return { verified: gaps.length > 0 ? [] : verified, faults: [...faults, ...strays], gaps };
}

export function reworkStep(context: FixContext, workspace: FixWorkspace): Step {
  const { testRun, verification } = workspace;
  const problems = [...(testRun.tests === 'failed' ? testRun.problems : []), ...(verification?.faults ?? [])];
  return {
    name: 'rework',
    title: 'Rework the fixes',
    ownsTerminal: true,
    applies: () => problems.length > 0 && context.state.reworksLeft > 0,
    run: async () => reworkFixes(context, await workspace.agentWorktree(), problems),
  };
}

/** Stores the outcome of the checks, if any ran. Fixes that failed need the user's consent, which `--yes` is not. */
export async function acceptCheckedFixes(context: FixContext, workspace: FixWorkspace): Promise<void> {
  const { testRun, verification } = workspace;
  if (verification === null) return;
  const { ui } = context.project;
  const { branch } = context.state;
  const { tests } = testRun;
  const problems = [...testRun.problems, ...verification.faults, ...verification.gaps];
  const message = 'The fixes did not pass their checks.';
  const question = { message: `${message} Continue anyway?`, flag: '--accept-failures', fallback: false };
  if (problems.length > 0 && context.options.acceptFailures) ui.warn([message, ...problems].join('\n  '));
  else if (problems.length > 0 && !(await ui.confirm({ ...question, details: problems }))) {
    throw failed('fixes_unverified', `${message} They are kept on ${branch ?? ''}, and nothing was pushed.`, {
      details: ui.interactive ? [] : problems,
      data: { branch, tests },
      hint: `Commit to that branch and run the same command again, or accept them as they are: ${fixCommand(context, '--accept-failures')}`,
    });
  }
  await updateFixState(context, { check: { tests, verified: verification.verified, problems } });
}
