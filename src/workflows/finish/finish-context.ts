import { resolveCommit } from '../../git/refs.ts';
import type { WriteContext } from '../../git/unfinished-write.ts';
import { failed } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { fetchRequestHead } from '../../core/forge/fetch-pull-request.ts';
import type { Forge } from '../../core/contracts/forge.ts';
import type { ChangeRequest, MergeOrder } from '../../core/contracts/forge-pull-requests.ts';
import type { Project } from '../../core/project/project.ts';
import { runSteps, STATELESS, type Step, type StepReport } from '../../core/operations/runner.ts';
import type { Inheritance } from '../../core/branches/inheritance.ts';
import { worktreeVariables, type WorktreeFacts } from '../../core/worktrees/variables.ts';
import { writeJob, type Job } from '../../core/branches/finish-journal.ts';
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
  /** What has become of the commits that the branch inherited, by `head` and the target's commit. */
  readonly inheritances: Map<string, Promise<Inheritance>>;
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

/** For git's hooks and its writes of files, in the branch's worktree or in another. */
export function writeContext(session: Session, path = worktreeOf(session).path): WriteContext {
  const { branch, target, ticket, port } = session.job;
  const facts =
    path === session.job.path ? { path, branch, ticket, port } : { path, branch: target, ticket, port: null };
  return { path, command: 'finish', branch, env: worktreeVariables(session.project.repo, facts) };
}

/** Commits that arrive while wtx works have not been checked. */
export async function refuseIfBranchMoved(session: Session): Promise<void> {
  const { path, branch } = worktreeOf(session);
  if ((await resolveCommit(path, 'HEAD')) === session.head) return;
  throw failed('branch_moved', `${branch} changed while it was being finished. Nothing was merged.`, {
    hint: `To check and merge it as it is now: wt finish ${shellWord(branch)}`,
  });
}

export async function ensureRequestHead({ project, forge }: Session, request: ChangeRequest): Promise<void> {
  if (forge && (await resolveCommit(project.repo.commonDir, request.head)) === null)
    await fetchRequestHead(project, forge, request);
}
