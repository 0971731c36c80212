import { fetchPullRequestHead } from '../../core/forge/pull-request-refs.ts';
import { resolveCommit } from '../../git/refs.ts';
import type { WriteContext } from '../../git/unfinished-write.ts';
import { failed } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { Forge } from '../../core/contracts/forge.ts';
import type { PullRequest, ForgeMergeOptions } from '../../core/contracts/forge-pull-requests.ts';
import type { Project } from '../../core/project/project.ts';
import { runSteps, STATELESS } from '../../core/operations/runner.ts';
import type { Step, StepReport } from '../../core/operations/steps.ts';
import type { Inheritance } from '../../core/branches/inheritance.ts';
import { worktreeVariables, type WorktreeFacts } from '../../core/worktrees/variables.ts';
import { writeFinishJournal, type FinishJournal } from '../../core/branches/finish-journal.ts';
import type { FinishOptions } from './options.ts';

/** One run of `finish`. Only `job` is stored. */
export interface FinishContext {
  readonly project: Project;
  readonly options: FinishOptions;
  readonly job: FinishJournal;
  /** Null unless the method is `pr`. */
  readonly forge: Forge | null;
  /** Null when the method is `local`. */
  readonly remote: string | null;
  /** Someone else's code, of which nothing runs unasked. */
  readonly foreign: boolean;
  request: PullRequest | null;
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

export async function saveFinishJournal(
  { project, job }: FinishContext,
  changes: Partial<FinishJournal>,
): Promise<void> {
  Object.assign(job, changes);
  if (!project.dryRun) await writeFinishJournal(project.repo, job);
}

export async function runFinishSteps(session: FinishContext, ...steps: FinishStep[]): Promise<void> {
  const run = { command: 'finish', subject: session.job.key, format: STATELESS };
  session.steps.push(...(await runSteps(session.project, run, {}, steps)).steps);
}

/** Shown once. Where a person will be asked, it is held back to stand beside the question. */
export function warnBeforeMerge(session: FinishContext, message: string): void {
  if (session.warnings.has(message)) return;
  session.warnings.add(message);
  session.heldWarnings.push(message);
  if (!mustConfirmMerge(session.project)) showHeldWarnings(session);
}

export function showHeldWarnings({ project, heldWarnings }: FinishContext): void {
  for (const message of heldWarnings.splice(0)) project.ui.warn(message);
}

export function mustConfirmMerge({ assumeYes, dryRun, settings }: Project): boolean {
  return !assumeYes && !dryRun && settings.workflow.finish.mode === 'confirm';
}

export function chosenMergeMethod({ project, options }: FinishContext): ForgeMergeOptions['method'] {
  return options.merge ?? project.settings.workflow.ship.merge;
}

/** wtx never commits to a fork's branch. */
export function isForkPullRequest({ job }: FinishContext): boolean {
  return job.request?.fromFork === true;
}

/** For the steps after the worktree has been opened. */
export function finishWorktree({
  job: { path, branch, ticket, port },
}: FinishContext): WorktreeFacts & { branch: string } {
  if (path === null) throw new TypeError(`${branch} has no worktree yet.`);
  return { path, branch, ticket, port };
}

/** For git's hooks and its writes of files, in the branch's worktree or in another. */
export function finishWriteContext(
  session: FinishContext,
  path = finishWorktree(session).path,
): WriteContext {
  const { branch, target, ticket, port } = session.job;
  const facts =
    path === session.job.path ? { path, branch, ticket, port } : { path, branch: target, ticket, port: null };
  return { path, command: 'finish', branch, env: worktreeVariables(session.project.repo, facts) };
}

/** Commits that arrive while wtx works have not been checked. */
export async function refuseIfBranchMoved(session: FinishContext): Promise<void> {
  const { path, branch } = finishWorktree(session);
  if ((await resolveCommit(path, 'HEAD')) === session.head) return;
  throw failed('branch_moved', `${branch} changed while it was being finished. Nothing was merged.`, {
    hint: `To check and merge it as it is now: wt finish ${shellWord(branch)}`,
  });
}

export async function ensurePullRequestHead(
  { project, forge }: FinishContext,
  request: PullRequest,
): Promise<void> {
  if (forge && (await resolveCommit(project.repo.commonDir, request.head)) === null)
    await fetchPullRequestHead(project, forge, request);
}
