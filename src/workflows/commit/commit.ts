import { deliverWaitingWrites } from '../../core/tickets/outbox/sync.ts';
import type { FileDiff } from '../../git/diff.ts';
import { refuseDecryptedFiles } from '../../git/git-crypt.ts';
import { SUBMODULE_MODE } from '../../git/trees.ts';
import { stableUuid } from '../../system/digest.ts';
import { withLock } from '../../system/lock.ts';
import { joinTruncated } from '../../system/text.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { Project } from '../../core/project/project.ts';
import { unreviewedSummary } from '../../core/review/summary.ts';
import { runSteps, STATELESS } from '../../core/operations/runner.ts';
import type { Step } from '../../core/operations/steps.ts';
import { isolateDependencies } from '../../core/worktrees/environment/isolate-dependencies.ts';
import { overlapNotice } from '../list/overlaps.ts';
import { requireGatesPass, refuseUntrustedGates } from '../../core/gates/run-gates.ts';
import { recoverInterruptedCommit, revertAttempt } from './recovery.ts';
import { fingerprintOfChange, readPendingChange, type PendingChange } from './pending-change.ts';
import { commitSteps, commitGatesStep } from './commit-steps.ts';
import { deliverySteps, type CommitDelivery } from './delivery-steps.ts';
import { checkCommitAllowed } from './check-worktree.ts';
import { headCommit } from './recent-commits.ts';
import { CommitJournal } from '../../core/unfinished/commit-journal.ts';
import type { CommitOptions } from './options.ts';
import { summarizeCommit, buildCommitResult, type Committed } from './result.ts';
import { planCommitReview, type CommitReviewPlan } from './review-plan.ts';
import { findSecrets, confirmSecrets } from './secret-scan.ts';
import type { CommitContext } from './context.ts';
import { hasUnpushedCommits } from './push.ts';

export type { CommitOptions, Committed };

/** Checks, reviews, commits and ships the work in the worktree that `project` was opened in. */
export async function commit(project: Project, options: CommitOptions = {}): Promise<Committed> {
  const place = await checkCommitAllowed(project, options);
  await deliverWaitingWrites(project);
  const work = async (): Promise<Committed> =>
    run({
      project,
      options,
      place,
      journal: await CommitJournal.open(project.repo, place.branch),
      costUsd: 0,
    });
  if (project.dryRun) return work();
  const lock = lockPath(project.repo, `commit journal ${place.branch}`);
  const result = await withLock(lock, work, { activity: `committing to ${place.branch}` });
  if (options.chain) project.ui.note(summarizeCommit(result));
  return result;
}

async function run(session: CommitContext): Promise<Committed> {
  const { project, place, journal } = session;
  if (!project.dryRun) await recoverInterruptedCommit(session);
  const change = await readPendingChange(project, place.path);
  if (!project.dryRun) await refuseDecryptedFiles(project.repo, place.path, change.diff);
  await isolateDependencies(project, place);
  const plan = isNewWork(session, change) ? await checkChange(session, change.diff.files) : null;
  const delivered: CommitDelivery = { moved: null, request: null, ticketUpdate: null };
  const steps = [
    ...(plan ? commitSteps(session, change, plan) : await adoptUnpushedSteps(session)),
    ...(await deliverySteps(session, delivered, project.dryRun && plan !== null)),
  ];
  const overlaps =
    plan && !session.options.chain ? overlapNotice(project, place.path).catch(() => null) : null;
  try {
    const outcome = await runSteps(
      project,
      { command: 'commit', subject: place.branch, format: STATELESS },
      {},
      steps,
    );
    const notice = await overlaps;
    if (notice) project.ui.note(notice);
    const result = await buildCommitResult(session, { change, plan, delivered, steps: outcome.steps });
    if (!project.dryRun) await journal.save({ made: [], leftovers: null });
    return result;
  } catch (error) {
    if (!project.dryRun) await cleanUpAfterFailure(session, change);
    throw error;
  }
}

/** A run that stopped after its commit only goes on: what it left uncommitted was left on purpose. */
function isNewWork({ journal, project }: CommitContext, change: PendingChange): boolean {
  const { made, leftovers } = journal.entries;
  if (change.diff.files.length === 0) return false;
  if (made.length === 0 || (leftovers !== null && leftovers !== fingerprintOfChange(change))) return true;
  project.ui.note('Going on with the last commit. The other changes here wait for the next wt commit.');
  return false;
}

/** Every refusal comes before the first step. */
async function checkChange(session: CommitContext, files: readonly FileDiff[]): Promise<CommitReviewPlan> {
  const { project, options } = session;
  if (!options.allowSecrets) await confirmSecrets(project, findSecrets(files));
  const plan = await planCommitReview(session, files);
  await refuseUntrustedGates(project);
  const added = files.filter(({ status }) => status === 'added').map(({ path }) => path);
  if (added.length > 0 && !options.chain) project.ui.note(`New: ${joinTruncated(added)}`);
  warnOfInnerRepositories(project, files);
  return plan;
}

/** `git add` warns of this, but its output is not shown. A new submodule comes with a change to `.gitmodules`. */
function warnOfInnerRepositories({ ui }: Project, files: readonly FileDiff[]): void {
  const inner = files.filter(({ status, mode }) => status === 'added' && mode === SUBMODULE_MODE);
  if (inner.length === 0 || files.some(({ path }) => path === '.gitmodules')) return;
  ui.warn(
    `A git repository inside this one is committed as a link, without its files: ${joinTruncated(inner.map(({ path }) => path))}`,
    'Ignore it, make it a submodule, or delete its .git folder.',
  );
}

/** Commits made with plain git, or rebased since, pass the gates too before they are pushed. */
async function adoptUnpushedSteps(session: CommitContext): Promise<Step<object>[]> {
  const { project, place, journal, options } = session;
  if (!(await hasUnpushedCommits(place))) return [];
  const { commit: sha, tree, authoredAt, subject } = await headCommit(place.path);
  const { made } = journal.entries;
  const last = made.at(-1);
  const note: Step<object> = {
    name: 'adopt',
    title: `Take up ${sha.slice(0, 7)}, which is not pushed yet`,
    isDone: () => last?.commit === sha,
    run: () => {
      const review = unreviewedSummary({
        level: 'NONE',
        reason: 'it was committed earlier',
        overridden: false,
      });
      const facts = {
        ticket: place.ticket,
        commentId: stableUuid('progress', place.ticket ?? '', sha),
        review,
      };
      const entry = {
        commit: sha,
        tree,
        authoredAt,
        subject,
        labels: [],
        aside: null,
        learned: options.learned ?? null,
      };
      return journal.save({ made: [...made, { ...entry, ...facts }] });
    },
  };
  return last?.tree === tree
    ? [note]
    : [commitGatesStep(session, () => requireGatesPass(project, place, tree)), note];
}

async function cleanUpAfterFailure(session: CommitContext, change: PendingChange): Promise<void> {
  const { project, place, journal } = session;
  await revertAttempt(session);
  const last = journal.entries.made.at(-1);
  const isNewWorkUncommitted = journal.entries.leftovers !== null && last?.commit === change.parent;
  if (last === undefined || isNewWorkUncommitted) return;
  await journal.save({ leftovers: fingerprintOfChange(await readPendingChange(project, place.path)) });
}
