import { tryMerge } from '../../git/merging.ts';
import { treeOf } from '../../git/refs.ts';
import { withScratchCheckout } from '../../git/scratch-checkout.ts';
import { hasCode, WtxError } from '../../system/errors.ts';
import { checkTree, runGates, throwUnlessPassed } from '../../core/gates/run-gates.ts';
import { bringInStep } from './update/merge-target-into-branch.ts';
import { inspectWork } from './checks/run-checks.ts';
import { awaitCi } from './wait-for-ci.ts';
import { commitFix } from './fix-with-agent.ts';
import { pushStep } from './publish-branch.ts';
import { perform, warn, worktreeOf, type FinishStep, type Session } from './finish-context.ts';
import { versionStep } from './bump-version.ts';

/** Steps 3 to 5: afterwards `session.head` holds the target, has its version, and has passed the gates and CI. */
export async function prepare(session: Session): Promise<void> {
  const fixesBefore = session.fixesLeft;
  for (;;) {
    try {
      await perform(session, ...preparationSteps(session));
      break;
    } catch (error) {
      if (!(error instanceof WtxError && hasCode(error, 'gate_failed', 'ci_failed'))) throw error;
      const what = error.code === 'ci_failed' ? 'CI' : 'the quality gates';
      if (!(await commitFix(session, what, [error.message, ...error.details].join('\n')))) throw error;
    }
  }
  if (session.fixesLeft < fixesBefore) await inspectWork(session, { review: session.options.review });
}

export function preparationSteps(session: Session): FinishStep[] {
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
    run: ({ progress }) => awaitCi(session, progress),
  };
  return [
    bringInStep(session),
    versionStep(session),
    gates,
    ...(forge ? [pushStep(session, forge.site.remote), ci] : []),
  ];
}

async function checkGates(session: Session): Promise<void> {
  const { project, job, head, tip, foreign } = session;
  const { repo } = project;
  if (!foreign) {
    await checkTree(project, worktreeOf(session), await treeOf(repo.commonDir, head));
  } else if (await mayRunForeignCode(session)) {
    // A bare copy: the ignored files of the user's checkouts hold their secrets.
    const { tree } = await tryMerge(repo.commonDir, head, tip);
    await withScratchCheckout(repo, repo.mainPath, tree, async (path) =>
      throwUnlessPassed(
        await runGates(project, { path, branch: job.branch, ticket: job.ticket, port: job.port }),
      ),
    );
  } else {
    warn(session, "The quality gates did not run, since this is someone else's code. --trust runs them.");
  }
}

async function mayRunForeignCode({ project, options }: Session): Promise<boolean> {
  const message = "The quality gates would run someone else's code on this machine. Run them?";
  return (options.trust ??= await project.ui.confirm({ message, flag: '--trust', fallback: false }));
}
