import type { FileDiff } from '../../git/diff.ts';
import { refuseDecryptedFiles } from '../../git/git-crypt.ts';
import { SUBMODULE_MODE } from '../../git/trees.ts';
import { stableUuid } from '../../system/digest.ts';
import { withLock } from '../../system/lock.ts';
import { nameSome } from '../../system/text.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { Project } from '../../core/project/project.ts';
import { unreviewed } from '../../core/review/summary.ts';
import { runSteps, STATELESS, type Step } from '../../core/operations/runner.ts';
import { deliverWaitingWrites } from '../../core/tickets/read-and-write.ts';
import { isolateDependencies } from '../../core/worktrees/environment/isolate-dependencies.ts';
import { overlapNotice } from '../list/overlaps.ts';
import { checkTree, refuseUntrustedGates } from '../../core/gates/run-gates.ts';
import { recover, rollBack } from './recovery.ts';
import { fingerprintOf, readChange, type Change } from './pending-change.ts';
import { commitSteps, gatesStep } from './commit-steps.ts';
import { deliverySteps, type Delivered } from './delivery-steps.ts';
import { guard } from './check-worktree.ts';
import { headCommit } from './recent-commits.ts';
import { Journal } from '../../core/unfinished/commit-journal.ts';
import type { CommitOptions } from './options.ts';
import { inOneLine, resultOf, type Committed } from './result.ts';
import { planReview, type ReviewPlan } from './review-plan.ts';
import { findSecrets, stopAtSecrets } from './secret-scan.ts';
import type { Session } from './context.ts';
import { hasUnpushed } from './push.ts';

export type { CommitOptions, Committed };

/** Checks, reviews, commits and ships the work in the worktree that `project` was opened in. */
export async function commit(project: Project, options: CommitOptions = {}): Promise<Committed> {
  const place = await guard(project, options);
  await deliverWaitingWrites(project);
  const work = async (): Promise<Committed> =>
    run({ project, options, place, journal: await Journal.open(project.repo, place.branch), costUsd: 0 });
  if (project.dryRun) return work();
  const lock = lockPath(project.repo, `commit journal ${place.branch}`);
  const result = await withLock(lock, work, { activity: `committing to ${place.branch}` });
  if (options.chain) project.ui.note(inOneLine(result));
  return result;
}

async function run(session: Session): Promise<Committed> {
  const { project, place, journal } = session;
  if (!project.dryRun) await recover(session);
  const change = await readChange(project, place.path);
  if (!project.dryRun) await refuseDecryptedFiles(project.repo, place.path, change.diff);
  await isolateDependencies(project, place);
  const plan = isNewWork(session, change) ? await admit(session, change.diff.files) : null;
  const delivered: Delivered = { moved: null, request: null, ticketUpdate: null };
  const steps = [
    ...(plan ? commitSteps(session, change, plan) : await catchUpSteps(session)),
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
    const result = await resultOf(session, { change, plan, delivered, steps: outcome.steps });
    if (!project.dryRun) await journal.save({ made: [], leftovers: null });
    return result;
  } catch (error) {
    if (!project.dryRun) await tidyAfterFailure(session, change);
    throw error;
  }
}

/** A run that stopped after its commit only goes on: what it left uncommitted was left on purpose. */
function isNewWork({ journal, project }: Session, change: Change): boolean {
  const { made, leftovers } = journal.entries;
  if (change.diff.files.length === 0) return false;
  if (made.length === 0 || (leftovers !== null && leftovers !== fingerprintOf(change))) return true;
  project.ui.note('Going on with the last commit. The other changes here wait for the next wt commit.');
  return false;
}

/** Every refusal comes before the first step. */
async function admit(session: Session, files: readonly FileDiff[]): Promise<ReviewPlan> {
  const { project, options } = session;
  if (!options.allowSecrets) await stopAtSecrets(project, findSecrets(files));
  const plan = await planReview(session, files);
  await refuseUntrustedGates(project);
  const added = files.filter(({ status }) => status === 'added').map(({ path }) => path);
  if (added.length > 0 && !options.chain) project.ui.note(`New: ${nameSome(added)}`);
  warnOfInnerRepositories(project, files);
  return plan;
}

/** `git add` warns of this, but its output is not shown. A new submodule comes with a change to `.gitmodules`. */
function warnOfInnerRepositories({ ui }: Project, files: readonly FileDiff[]): void {
  const inner = files.filter(({ status, mode }) => status === 'added' && mode === SUBMODULE_MODE);
  if (inner.length === 0 || files.some(({ path }) => path === '.gitmodules')) return;
  ui.warn(
    `A git repository inside this one is committed as a link, without its files: ${nameSome(inner.map(({ path }) => path))}`,
    'Ignore it, make it a submodule, or delete its .git folder.',
  );
}

/** Commits made with plain git, or rebased since, pass the gates too before they are pushed. */
async function catchUpSteps(session: Session): Promise<Step<object>[]> {
  const { project, place, journal, options } = session;
  if (!(await hasUnpushed(place))) return [];
  const { commit: sha, tree, authoredAt, subject } = await headCommit(place.path);
  const { made } = journal.entries;
  const last = made.at(-1);
  const note: Step<object> = {
    name: 'adopt',
    title: `Take up ${sha.slice(0, 7)}, which is not pushed yet`,
    isDone: () => last?.commit === sha,
    run: () => {
      const review = unreviewed({ level: 'NONE', reason: 'it was committed earlier', overridden: false });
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
  return last?.tree === tree ? [note] : [gatesStep(session, () => checkTree(project, place, tree)), note];
}

async function tidyAfterFailure(session: Session, change: Change): Promise<void> {
  const { project, place, journal } = session;
  await rollBack(session);
  const last = journal.entries.made.at(-1);
  const isNewWorkUncommitted = journal.entries.leftovers !== null && last?.commit === change.parent;
  if (last === undefined || isNewWorkUncommitted) return;
  await journal.save({ leftovers: fingerprintOf(await readChange(project, place.path)) });
}
