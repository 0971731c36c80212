import { tryMerge } from '../../git/merging.ts';
import { treeOf } from '../../git/refs.ts';
import { withScratchCheckout } from '../../git/scratch-checkout.ts';
import { hasCode, WtxError } from '../../system/errors.ts';
import { requireGatesPass, runGates, throwUnlessGatesPassed } from '../../core/gates/run-gates.ts';
import { mergeTargetIntoBranchStep } from './update/merge-target-into-branch.ts';
import { runPreMergeChecks } from './checks/run-checks.ts';
import { waitForCi } from './wait-for-ci.ts';
import { commitAgentFix } from './fix-with-agent.ts';
import { pushBranchStep } from './publish-branch.ts';
import {
  runFinishSteps,
  warnBeforeMerge,
  finishWorktree,
  type FinishStep,
  type FinishContext,
} from './finish-context.ts';
import { bumpVersionStep } from './bump-version.ts';

/** Steps 3 to 5: afterwards `session.head` holds the target, has its version, and has passed the gates and CI. */
export async function prepareMerge(session: FinishContext): Promise<void> {
  const fixesBefore = session.fixesLeft;
  for (;;) {
    try {
      await runFinishSteps(session, ...preparationSteps(session));
      break;
    } catch (error) {
      if (!(error instanceof WtxError && hasCode(error, 'gate_failed', 'ci_failed'))) throw error;
      const what = error.code === 'ci_failed' ? 'CI' : 'the quality gates';
      if (!(await commitAgentFix(session, what, [error.message, ...error.details].join('\n')))) throw error;
    }
  }
  if (session.fixesLeft < fixesBefore) await runPreMergeChecks(session, { review: session.options.review });
}

export function preparationSteps(session: FinishContext): FinishStep[] {
  const { project, forge } = session;
  const gates: FinishStep = {
    name: 'gates',
    title: 'Run the quality gates',
    isDone: () => project.settings.workflow.quality_gates.flat().length === 0,
    run: () => checkGates(session),
  };
  const ci: FinishStep = {
    name: 'ci',
    title: 'Wait for CI',
    run: ({ progress }) => waitForCi(session, progress),
  };
  return [
    mergeTargetIntoBranchStep(session),
    bumpVersionStep(session),
    gates,
    ...(forge ? [pushBranchStep(session, forge.site.remote), ci] : []),
  ];
}

async function checkGates(session: FinishContext): Promise<void> {
  const { project, job, head, tip, foreign } = session;
  const { repo } = project;
  if (!foreign) {
    await requireGatesPass(project, finishWorktree(session), await treeOf(repo.commonDir, head));
  } else if (await mayRunForeignCode(session)) {
    // A bare copy: the ignored files of the user's checkouts hold their secrets.
    const { tree } = await tryMerge(repo.commonDir, head, tip);
    await withScratchCheckout(repo, repo.mainPath, tree, async (path) =>
      throwUnlessGatesPassed(
        await runGates(project, { path, branch: job.branch, ticket: job.ticket, port: job.port }),
      ),
    );
  } else {
    warnBeforeMerge(
      session,
      "The quality gates did not run, since this is someone else's code. --trust runs them.",
    );
  }
}

async function mayRunForeignCode({ project, options }: FinishContext): Promise<boolean> {
  const message = "The quality gates would run someone else's code on this machine. Run them?";
  return (options.trust ??= await project.ui.confirm({ message, flag: '--trust', fallback: false }));
}
