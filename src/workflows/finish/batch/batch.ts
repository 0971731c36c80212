// `wt finish A B C`, `--all` and `--rehearse`. The branches are merged with one another in git's object store, the gates
// run once on the result, and only then does anything land.
import { runOperation, withRepositoryLocks } from '../../../core/operations/index.ts';
import type { Project } from '../../../core/project/index.ts';
import { allowSecrets } from '../../../core/secrets/index.ts';
import { sweepTemporaryWorktrees } from '../../../core/worktrees/index.ts';
import { refused } from '../../../system/errors.ts';
import { joinTruncated, plural, singleLine } from '../../../system/text.ts';
import { BatchContext, type BatchOptions, type FinishOne } from './batch-context.ts';
import { chooseBranches } from './choose-branches.ts';
import { cleanUpSteps, pullRequestSteps } from './finish-each.ts';
import { fixSteps } from './hand-to-agents.ts';
import type { HeldBranch } from './held.ts';
import { inspectBranches } from './inspect-branches.ts';
import { landInOneMove, mergeStep } from './land-in-one-move.ts';
import { rehearse, rehearseStep } from './rehearse.ts';
import { resultOfBatch, summarizeBatch, type BatchResult } from './result.ts';

export async function runBatch(
  project: Project,
  options: BatchOptions,
  finishOne: FinishOne,
): Promise<BatchResult> {
  const choice = await chooseBranches(project, options);
  const targets = choice.subjects.map(({ key }) => key);
  const about = { command: 'finish', subject: targets.join(', '), targets, continues: choice.continues };
  const unlogged = options.rehearse === true || targets.length === 0;

  return runOperation(project, { ...about, unlogged }, async (operation) => {
    const batch = new BatchContext(project, options, operation, choice, finishOne);
    // Without a terminal the question can only be refused, which is best done before the gates take their time.
    if (batch.mustConfirm && !project.ui.interactive && targets.length > 0)
      await confirm(batch, `Finish ${joinTruncated(targets)}?`, []);
    await allowSecrets(project, options.allowSecret);
    if (!project.dryRun) await sweepTemporaryWorktrees(project.repo);

    await withBranchesLocked(batch, async () => {
      await inspectBranches(batch);
      if (project.dryRun) return listPlannedSteps(batch);
      if (options.rehearse) return rehearse(batch);
      if (batch.mustConfirm || batch.method === 'pr') await rehearse(batch);
      if (batch.mustConfirm) await confirmLanding(batch);
      if (batch.method !== 'pr') await landInOneMove(batch);
    });
    if (options.rehearse) return resultOfBatch(batch);

    // Each of these steps is a whole `finish` of one branch, which takes that branch's lock itself.
    await operation.run([...cleanUpSteps(batch), ...pullRequestSteps(batch)]);
    await operation.record({ summary: summarizeBatch(batch) });
    await operation.run(fixSteps(batch));
    return resultOfBatch(batch);
  });
}

/** In the order of their names, so that two batches never wait for each other. A rehearsal keeps nobody out. */
function withBranchesLocked(
  { project, options, choice }: BatchContext,
  work: () => Promise<void>,
): Promise<void> {
  const keys = project.dryRun || options.rehearse ? [] : choice.subjects.map(({ key }) => key).sort();
  const locks = keys.map(
    (key) => ({ kind: 'finishing', subject: key, activity: `finishing ${key}` }) as const,
  );
  return withRepositoryLocks(project.repo, locks, work);
}

async function listPlannedSteps(batch: BatchContext): Promise<void> {
  if (batch.waiting().length === 0) return;
  const merges = batch.method !== 'pr' && !batch.options.rehearse;
  await batch.operation.run([rehearseStep(batch), ...(merges ? [mergeStep(batch)] : [])]);
}

async function confirmLanding(batch: BatchContext): Promise<void> {
  const [landing, merged] = [batch.rehearsal?.merges ?? [], batch.merged()];
  if (landing.length + merged.length === 0) return;
  const details = [
    ...landing.map(({ member: { branch, context }, version }) =>
      [branch, version, context.journal.request?.url].filter(Boolean).join(' '),
    ),
    ...merged.map(({ branch }) => `${branch} is merged already, and is cleaned up`),
    ...batch.held().map(describeHeld),
  ];
  const count = plural(landing.length || merged.length, 'branch', 'branches');
  const push = batch.method === 'push' ? ' and push it' : '';
  const question =
    landing.length > 0 ? `Merge ${count} into ${batch.target}${push}?` : `Clean up after ${count}?`;
  await confirm(batch, question, details.map(singleLine));
}

function describeHeld({ branch, reason, with: others }: HeldBranch): string {
  const partners = others.length === 0 ? '' : `: ${joinTruncated(others)}`;
  return `${branch} is held (${reason.replaceAll('_', ' ')}${partners})`;
}

async function confirm(batch: BatchContext, message: string, details: readonly string[]): Promise<void> {
  const initial = batch.members.every(({ context }) => context.warnings.size === 0);
  if (!(await batch.project.ui.confirm({ message, details, flag: '--yes', initial })))
    throw refused('declined', 'Nothing was merged.');
}
