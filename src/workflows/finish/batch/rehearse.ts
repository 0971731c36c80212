// Finds the branches that can land together, and holds the others.
import { haveGatesPassed } from '../../../core/gates/index.ts';
import type { Step } from '../../../core/operations/index.ts';
import { scanBeforePush } from '../../../core/secrets/index.ts';
import { virtualCommit } from '../../../git/merging.ts';
import { treeOf } from '../../../git/refs.ts';
import type { WtxError } from '../../../system/errors.ts';
import { joinTruncated, plural } from '../../../system/text.ts';
import { refuseUnsafeCommits } from '../inspect-branch.ts';
import { scanTargetCommit } from '../merge-locally.ts';
import { runPreMergeChecks } from '../pre-merge-checks.ts';
import { refuseIfTargetIsBusy } from '../target-branch.ts';
import type { BatchContext, BatchMember } from './batch-context.ts';
import { combine, contextOnBase, type Combination } from './combine.ts';
import { findCulprit, type GateTrials } from './find-culprit.ts';
import { runGatesInNewWorktree } from './gate-worktree.ts';
import { heldForFailingTarget, heldForFlakyGate, heldForGates, type HeldBranch } from './held.ts';

/** Afterwards `batch.rehearsal` has every branch that still waits, and its last tree has passed the gates. */
export async function rehearse(batch: BatchContext): Promise<void> {
  if (batch.waiting().length > 0) await batch.operation.run([rehearseStep(batch)]);
}

export function rehearseStep(batch: BatchContext): Step {
  const names = joinTruncated(batch.waiting().map(({ branch }) => branch));
  return {
    name: 'rehearse',
    title: `Check ${names}, and run the gates on ${batch.target} with all of them merged`,
    ownsTerminal: true,
    async run() {
      if (batch.checkedTip !== batch.tip) await checkEachBranch(batch);
      batch.rehearsal = await findPassingCombination(batch);
    },
  };
}

function checkEachBranch(batch: BatchContext): Promise<void> {
  const { ui, settings } = batch.project;
  if (batch.checkedTip === null && settings.workflow.quality_gates.flat().length === 0)
    ui.note('No quality gates are set, so nothing tests whether the branches work together.');
  batch.checkedTip = batch.tip;
  return ui.track(`Check ${plural(batch.waiting().length, 'branch', 'branches')}`, async (progress) => {
    for (const member of batch.members) {
      if (!batch.isWaiting(member)) continue;
      progress(member.branch);
      await batch.holdOnFailure(member.branch, () => checkBranch(batch, member));
    }
  });
}

/** The checks of a single `finish`, on the branch's own changes: those that it adds to the target and its parents. */
async function checkBranch(batch: BatchContext, member: BatchMember): Promise<void> {
  const { commit: base } = await combine(batch, batch.ancestorsOf(member));
  const context = contextOnBase(batch, member, base);
  await refuseUnsafeCommits(context);
  await runPreMergeChecks(context, context.options);
  if (batch.method === 'local' && !batch.options.rehearse) await refuseIfTargetIsBusy(context);
  if (batch.method === 'pr') await scanBeforePush(context.project, context.head, { published: [base] });
  if (batch.method !== 'push') return;
  // What is pushed is scanned again once it exists. A secret found now costs the others no second run of the gates.
  const merge = (await combine(batch, [member])).merges.find((each) => each.member === member);
  const isSquashed = context.mergeMethod === 'squash';
  if (merge)
    await scanTargetCommit(
      context,
      isSquashed ? await virtualCommit(context.gitDir, merge.tree, [base]) : context.head,
      [base],
    );
}

async function findPassingCombination(batch: BatchContext): Promise<Combination> {
  const trials = new BatchGateTrials(batch);
  for (;;) {
    // Conflicts are worked out anew each time, since a branch that conflicts with a culprit can land without it.
    const combination = await combine(batch, batch.waiting());
    const members = combination.merges.map(({ member }) => member);
    if (members.length === 0 || !(await trials.fails(members))) {
      batch.hold(...combination.leftOut);
      return combination;
    }
    const blame = await findCulprit(members, trials);
    const failure = await trials.failureOf(blame.failing);
    if (blame.kind === 'branch') {
      const partners = blame.partners.map(({ branch }) => branch);
      batch.hold(heldForGates(blame.culprit.branch, partners, failure));
      continue;
    }
    const heldFor = ({ branch }: BatchMember): HeldBranch =>
      blame.kind === 'flaky'
        ? heldForFlakyGate(branch, failure)
        : heldForFailingTarget(branch, batch.target, failure);
    batch.hold(...batch.waiting().map(heldFor));
  }
}

/** Runs the gates on combinations of a batch's branches, once for each tree. */
class BatchGateTrials implements GateTrials<BatchMember> {
  /** By tree. Null stands for a pass. */
  readonly #failures = new Map<string, WtxError | null>();

  constructor(readonly batch: BatchContext) {}

  async fails(members: readonly BatchMember[]): Promise<boolean> {
    const { tree, run } = await this.#trialOf(members);
    if (!this.#failures.has(tree)) this.#failures.set(tree, await run());
    return this.#failures.get(tree) !== null;
  }

  async failsAgain(members: readonly BatchMember[]): Promise<boolean> {
    return (await (await this.#trialOf(members)).run(' again')) !== null;
  }

  async hasPassed(members: readonly BatchMember[]): Promise<boolean> {
    return this.#failures.get((await this.#trialOf(members)).tree) === null;
  }

  async failureOf(members: readonly BatchMember[]): Promise<WtxError> {
    const failure = this.#failures.get((await this.#trialOf(members)).tree);
    if (!failure) throw new TypeError('The gates have not failed on these branches.');
    return failure;
  }

  async #trialOf(
    members: readonly BatchMember[],
  ): Promise<{ tree: string; run: (suffix?: string) => Promise<WtxError | null> }> {
    const { batch } = this;
    const { project, target } = batch;
    const { commit, merges } = await combine(batch, members);
    const tree = merges.at(-1)?.tree ?? (await treeOf(project.repo.commonDir, commit));
    const what =
      merges.length === 0 ? `${target} alone` : describeBranches(merges.map(({ member }) => member.branch));
    const run = async (suffix = ''): Promise<WtxError | null> => {
      if (await haveGatesPassed(project, tree)) return null;
      batch.gateRuns += 1;
      return runGatesInNewWorktree(project, { commit, tree, title: `Run the gates${suffix} on ${what}` });
    };
    return { tree, run };
  }
}

/** Short enough for one line of progress. */
function describeBranches(branches: readonly string[]): string {
  const [first, last] = [branches[0] ?? '', branches.at(-1) ?? ''];
  return branches.length <= 3 ? branches.join(' + ') : `${branches.length} branches, ${first} to ${last}`;
}
