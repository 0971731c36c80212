import {
  hintForGateReports,
  requireGatesPass,
  runGates,
  throwUnlessGatesPassed,
} from '../../core/gates/index.ts';
import { tryMerge } from '../../git/merging.ts';
import { isAncestor, treeOf } from '../../git/refs.ts';
import { withScratchCheckout } from '../../git/scratch-checkout.ts';
import { listChanges } from '../../git/status.ts';
import type { FinishContext, FinishStep } from './finish-context.ts';

export const qualityGatesStep: FinishStep = (context) => ({
  name: 'gates',
  title: 'Run the quality gates',
  isDone: () => context.project.settings.workflow.quality_gates.flat().length === 0,
  run: () => runQualityGates(context),
});

async function runQualityGates(context: FinishContext): Promise<void> {
  const { project, gitDir, head, tip } = context;
  const { branch, ticket, port } = context.journal;
  if (!context.start.foreign) {
    // A branch that is left behind its target is checked as the forge will merge it.
    const isBehind = context.forge !== null && !(await isAncestor(gitDir, tip, head));
    const landing = isBehind ? (await tryMerge(gitDir, head, tip)).tree : await treeOf(gitDir, head);
    await requireGatesPass(project, { path: context.path, branch, ticket, port }, landing);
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
