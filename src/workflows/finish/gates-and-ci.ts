import type { CiStatus, Forge } from '../../core/contracts/index.ts';
import {
  hintForGateReports,
  requireGatesPass,
  runGates,
  throwUnlessGatesPassed,
} from '../../core/gates/index.ts';
import { durationMs } from '../../core/settings/index.ts';
import type { Progress } from '../../core/ui/index.ts';
import { tryMerge } from '../../git/merging.ts';
import { treeOf } from '../../git/refs.ts';
import { withScratchCheckout } from '../../git/scratch-checkout.ts';
import { listChanges } from '../../git/status.ts';
import { failed, paused, type WtxError } from '../../system/errors.ts';
import { sleep } from '../../system/interruption.ts';
import { formatDuration, linesOf } from '../../system/text.ts';
import type { FinishContext, FinishStep } from './finish-context.ts';

const POLL_MS = { first: 500, longest: 15_000 };
const MAX_LOGS = 3;

export const qualityGatesStep: FinishStep = (context) => ({
  name: 'gates',
  title: 'Run the quality gates',
  isDone: () => context.project.settings.workflow.quality_gates.flat().length === 0,
  run: () => runQualityGates(context),
});

export const waitForCiStep: FinishStep = (context) => ({
  name: 'ci',
  title: 'Wait for CI',
  applies: () => context.forge !== null,
  run: ({ progress }) => waitForCi(context, progress),
});

async function runQualityGates(context: FinishContext): Promise<void> {
  const { project, gitDir, head, tip } = context;
  const { branch, ticket, port } = context.journal;
  if (!context.start.foreign) {
    await requireGatesPass(project, { path: context.path, branch, ticket, port }, await treeOf(gitDir, head));
    await warnOfGateReports(context);
    return;
  }
  const message = "The quality gates would run someone else's code on this machine. Run them?";
  context.trust ??= await project.ui.confirm({ message, flag: '--trust', fallback: false });
  if (!context.trust) {
    context.warn("The quality gates did not run, since this is someone else's code. --trust runs them.");
    return;
  }
  // They run in a bare copy, because the ignored files of the user's checkouts hold their secrets.
  const { tree } = await tryMerge(gitDir, head, tip);
  await withScratchCheckout(project.repo, project.repo.mainPath, tree, async (path) =>
    throwUnlessGatesPassed(await runGates(project, { path, branch, ticket, port })),
  );
}

/** Such a file does not stop the merge, but it would keep the worktree from being removed, or stop a rerun. */
async function warnOfGateReports(context: FinishContext): Promise<void> {
  const paths = (await listChanges(context.path)).map(({ path }) => path);
  const hint = await hintForGateReports(context.project.repo, paths);
  if (hint !== null) context.warn(hint);
}

/** Waits for CI on exactly the commit being finished, or until the pull request is no longer open. */
async function waitForCi(context: FinishContext, progress: Progress): Promise<void> {
  const { project, options, forge, pullRequest, head } = context;
  if (forge === null || pullRequest === null) return;
  const limit = options.wait === false ? 0 : durationMs(project.settings.workflow.finish.ci_timeout);
  const deadline = Date.now() + limit;
  for (let pause = POLL_MS.first; ; pause = Math.min(pause * 1.5, POLL_MS.longest)) {
    const ci = await forge.checks.on(head, pullRequest.number);
    if (ci.state === 'no_ci') context.warn('The repository has no CI, so none has checked this commit.');
    if (ci.state === 'passed' || ci.state === 'no_ci') return;
    if ((await forge.requests.get(pullRequest.number)).state !== 'open') return;
    if (ci.state === 'failed') throw await ciFailure(forge, ci);
    if (Date.now() >= deadline) {
      const waited = limit === 0 ? '' : ` after ${formatDuration(limit)}`;
      throw paused('ci_pending', `CI has not ended on ${head.slice(0, 7)}${waited}: ${describeCi(ci)}.`, {
        details: [pullRequest.url],
        hint: 'Run the same command again to resume.',
      });
    }
    progress(describeCi(ci));
    await sleep(Math.min(pause, Math.max(0, deadline - Date.now())));
  }
}

function describeCi({ checks }: CiStatus): string {
  if (checks.length === 0) return 'no checks have started yet';
  const waiting = checks.filter(({ state }) => state === 'pending').map(({ name }) => name);
  return `${checks.length - waiting.length} of ${checks.length} done, waiting for ${waiting.join(', ')}`;
}

async function ciFailure(forge: Forge, { checks }: CiStatus): Promise<WtxError> {
  const failures = checks.filter(({ state }) => state === 'failed');
  const reports = failures.map(async (check, index) => {
    const output = linesOf(index < MAX_LOGS ? await forge.checks.output(check) : check.summary);
    const heading = check.url === null ? check.name : `${check.name}: ${check.url}`;
    return [heading, ...output.map((line) => `  ${line}`)];
  });
  return failed('ci_failed', `CI failed: ${failures.map(({ name }) => name).join(', ')}`, {
    details: (await Promise.all(reports)).flat(),
    hint: 'Fix it and run the same command again, or let an agent try: wt finish --fix',
  });
}
