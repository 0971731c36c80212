import { commitsOnlyIn, type Commit } from '../../../git/commits.ts';
import { branchRef, remoteRef, resolveCommit } from '../../../git/refs.ts';
import { failed } from '../../../system/errors.ts';
import { shellWord } from '../../../system/text.ts';
import type { Forge } from '../../forge/forge.ts';
import type { ChangeRequest, MergeOrder } from '../../forge/requests.ts';
import type { Project } from '../../project.ts';
import { runSteps, STATELESS, type Step, type StepReport } from '../../runner.ts';
import type { WorktreeFacts } from '../../worktrees/variables.ts';
import { listJobs, writeJob, type Job } from './job.ts';
import type { FinishOptions } from './options.ts';

/** One run of `finish`. Only `job` is stored. */
export interface Session {
  readonly project: Project;
  readonly options: FinishOptions;
  readonly job: Job;
  /** Null unless the method is `pr`. */
  readonly forge: Forge | null;
  /** Null when the method is `local`. */
  readonly remote: string | null;
  /** Someone else's code, of which nothing runs unasked. */
  readonly foreign: boolean;
  request: ChangeRequest | null;
  /** The commit being finished, and the target's that it is measured against. */
  head: string;
  tip: string;
  version: string | null;
  fixesLeft: number;
  readonly warnings: Set<string>;
  /** Those of them that are yet to be shown. */
  readonly heldWarnings: string[];
  readonly steps: StepReport[];
}

export type FinishStep = Step<object>;

export async function save({ project, job }: Session, changes: Partial<Job>): Promise<void> {
  Object.assign(job, changes);
  if (!project.dryRun) await writeJob(project.repo, job);
}

export async function perform(session: Session, ...steps: FinishStep[]): Promise<void> {
  const run = { command: 'finish', subject: session.job.key, format: STATELESS };
  session.steps.push(...(await runSteps(session.project, run, {}, steps)).steps);
}

/** Shown once. Where a person will be asked, it is held back to stand beside the question. */
export function warn(session: Session, message: string): void {
  if (session.warnings.has(message)) return;
  session.warnings.add(message);
  session.heldWarnings.push(message);
  if (!mustAsk(session.project)) showHeldWarnings(session);
}

export function showHeldWarnings({ project, heldWarnings }: Session): void {
  for (const message of heldWarnings.splice(0)) project.ui.warn(message);
}

export function mustAsk({ assumeYes, dryRun, settings }: Project): boolean {
  return !assumeYes && !dryRun && settings.workflow.finish.mode === 'confirm';
}

export function mergeMethod({ project, options }: Session): MergeOrder['method'] {
  return options.merge ?? project.settings.workflow.ship.merge;
}

/** wtx never commits to a fork's branch. */
export function isFork({ job }: Session): boolean {
  return job.request?.fromFork === true;
}

/** For the steps after the worktree has been opened. */
export function worktreeOf({
  job: { path, branch, ticket, port },
}: Session): WorktreeFacts & { branch: string } {
  if (path === null) throw new TypeError(`${branch} has no worktree yet.`);
  return { path, branch, ticket, port };
}

/** The branch's own commits, oldest first. Those that an earlier squash has landed, such as a parent's, are not. */
export async function ownCommits(session: Session): Promise<Commit[]> {
  const { project, job, head, tip, remote } = session;
  const landed = await landedHeads(session);
  const shared = [tip, remote === null ? branchRef(job.target) : remoteRef(remote, job.target)];
  const commits = await commitsOnlyIn(project.repo.commonDir, head, [...shared, ...landed]);
  return commits.length > 0 ? commits : commitsOnlyIn(project.repo.commonDir, head, [tip]);
}

/** The commits that earlier finishes merged into the target, newest first. After a squash git cannot tell. */
export async function landedHeads({ project, job }: Session): Promise<string[]> {
  const others = (await listJobs(project.repo)).filter(({ target }) => target === job.target);
  return [job.mergedBefore, ...others.map(({ merged }) => merged?.head)].flatMap((head) => head ?? []);
}

/** Commits that arrive while wtx works have not been checked. */
export async function refuseIfBranchMoved(session: Session): Promise<void> {
  const { path, branch } = worktreeOf(session);
  if ((await resolveCommit(path, 'HEAD')) === session.head) return;
  throw failed('branch_moved', `${branch} changed while it was being finished. Nothing was merged.`, {
    hint: `To check and merge it as it is now: wt finish ${shellWord(branch)}`,
  });
}
