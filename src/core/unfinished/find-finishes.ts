import { join } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { listDirectory, readText } from '../../system/files.ts';
import { readDocument } from '../../system/json-documents.ts';
import { dataPath } from '../storage/data-paths.ts';
import { listFinishJournals, readFinishJournal, type FinishJournal } from '../branches/finish-journal.ts';
import { FINISH_RUN_COMMAND, FINISH_RUN_FORMAT, type FinishRunNote } from './finish-run-note.ts';
import {
  findForEach,
  isAnyLockHeld,
  repositoryCommandLine,
  type SearchedWorktree,
  type UnfinishedOperation,
  type UnfinishedSearch,
} from './unfinished-operation.ts';

/** What is stored of one branch's `finish`. A run can be killed before it has a job, and an earlier release left no note. */
interface StoredFinish {
  key: string;
  job: FinishJournal | undefined;
  note: FinishRunNote | undefined;
  worktree: SearchedWorktree | undefined;
}

const FORK_KEY = /^request:(\d+)$/;

export async function findUnfinishedFinishes(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  const [jobs, notes] = await Promise.all([listFinishJournals(search.project.repo), listNotes(search)]);
  const keys = new Set([...jobs.filter(({ complete }) => !complete), ...notes].map(({ key }) => key));
  return findForEach([...keys], async (key) => {
    if (await isAnyLockHeld(search, `finishing ${key}`)) return null;
    const job = jobs.find((each) => each.key === key);
    const note = notes.find((each) => each.key === key);
    const isFork = FORK_KEY.test(key);
    const worktree = search.worktrees.find(({ path, branch }) =>
      isFork ? path === job?.path : branch === key,
    );
    const traces = { key, job, note, worktree };
    return job?.merged && isCleanupStillDue(job, worktree)
      ? describeCleanup(search, traces, job)
      : describeMerge(search, traces);
  });
}

/** Whether the merge in progress in a worktree is the one that `finish` began. */
export async function isFinishPausedAtConflict(
  { project }: UnfinishedSearch,
  { path, branch, operation }: SearchedWorktree,
): Promise<boolean> {
  if (operation !== 'merge' || branch === null) return false;
  const target = (await unlessDamaged(readFinishJournal(project.repo, branch)))?.bringingIn;
  // MERGE_HEAD is a file with every storage format of refs, reftable included.
  return Boolean(target) && (await readText(join(gitDirOf(path), 'MERGE_HEAD')))?.trim() === target;
}

async function listNotes({ project: { repo } }: UnfinishedSearch): Promise<FinishRunNote[]> {
  const names = (await listDirectory(dataPath(repo, 'runs'))).filter(
    (name) => name.startsWith(`${FINISH_RUN_COMMAND}-`) && name.endsWith('.json'),
  );
  return findForEach(names, (name) => readDocument(dataPath(repo, 'runs', name), FINISH_RUN_FORMAT));
}

/** After a failed clean-up and later commits, `finish` would begin a new merge instead of resuming. */
function isCleanupStillDue(
  { complete, merged, cleanup }: FinishJournal,
  worktree: SearchedWorktree | undefined,
): boolean {
  const hasLaterCommits = worktree !== undefined && worktree.head !== merged?.head;
  return !complete && !(hasLaterCommits && cleanup.some(({ status }) => status === 'failed'));
}

function describeCleanup(
  search: UnfinishedSearch,
  { key, worktree }: StoredFinish,
  job: FinishJournal,
): UnfinishedOperation | null {
  const state = stateOfCleanup(search, job, worktree);
  if (state === null) return null;
  return {
    command: 'finish',
    branch: job.branch,
    path: worktree?.path ?? null,
    message: `${job.branch} is merged into ${job.target}, but the clean-up ${state}`,
    resume: repositoryCommandLine(search, 'finish', argumentFor(key)),
    abort: null,
  };
}

/** Null if another command, such as `destroy`, has since done all that had failed. */
function stateOfCleanup(
  { records }: UnfinishedSearch,
  job: FinishJournal,
  worktree: SearchedWorktree | undefined,
): string | null {
  const failures = job.cleanup.filter(({ status }) => status === 'failed');
  if (failures.length === 0) return 'was cut short.';
  // Once the worktree is gone, so is the reason why it stayed, and why its branch did.
  const wasRemovedSince = worktree === undefined && failures.some(({ resource }) => resource === 'worktree');
  const standing = failures.filter(
    ({ resource }) => !wasRemovedSince || !['worktree', 'branch'].includes(resource),
  );
  if (standing.length > 0)
    return `failed. ${standing.map(({ resource, detail }) => `${resource}: ${detail}`).join(' ')}`;
  return records.some(({ branch }) => branch === job.branch) ? 'has not deleted the branch yet.' : null;
}

async function describeMerge(
  search: UnfinishedSearch,
  traces: StoredFinish,
): Promise<UnfinishedOperation | null> {
  const { key, job, note, worktree } = traces;
  const reason = await reasonForStop(search, traces);
  if (reason === null) return null;
  const isHere =
    worktree?.path === search.here?.currentPath && worktree?.path !== search.project.repo.mainPath;
  const finish = (...flags: string[]): string =>
    repositoryCommandLine(search, 'finish', ...(isHere ? [] : [argumentFor(key)]), ...flags);
  const branch = FORK_KEY.test(key) ? (job?.branch ?? null) : key;
  return {
    command: 'finish',
    branch,
    path: worktree?.path ?? null,
    message: `wt finish of ${branch ?? `pull request ${argumentFor(key)}`} ${reason}`,
    resume: finish(...(note?.flags ?? flagsForTarget(search, job))),
    abort: finish('--abort'),
  };
}

/** Null if there is nothing to resume. */
async function reasonForStop(search: UnfinishedSearch, traces: StoredFinish): Promise<string | null> {
  const { job, note, worktree } = traces;
  if (job && worktree && (await isFinishPausedAtConflict(search, worktree)))
    return `is paused at a conflict with ${job.target}. Resolve and stage the files first.`;
  if (note) {
    const hasEnded = job?.complete === true && job.updatedAt >= note.startedAt;
    if (note.outcome === 'refused' || hasEnded || !isOfPresentBranch(search, traces, note.startedAt))
      return null;
    return note.reason === null ? 'was cut short.' : `has stopped: ${note.reason}`;
  }
  const hasBegun = job?.merged === null && (job.attempt !== null || job.undoable !== null);
  return hasBegun && isOfPresentBranch(search, traces, job.updatedAt)
    ? 'has stopped before its merge.'
    : null;
}

/** Jobs and notes outlive their branch, and its name can be used again. */
function isOfPresentBranch(
  { records }: UnfinishedSearch,
  { key, worktree }: StoredFinish,
  at: string,
): boolean {
  if (FORK_KEY.test(key)) return true;
  const record = records.find(({ branch }) => branch === key);
  return record ? record.createdAt <= at : worktree !== undefined;
}

/** `finish` chooses its target anew on each run, so one that `--into` may have chosen has to be named again. */
function flagsForTarget({ project, records }: UnfinishedSearch, job: FinishJournal | undefined): string[] {
  if (job === undefined || job.request !== null) return [];
  const { base_branch, ship } = project.settings.workflow;
  const base = records.find(({ branch }) => branch === job.branch)?.base ?? base_branch ?? 'main';
  return job.target === base && job.target === (ship.target ?? base) ? [] : ['--into', job.target];
}

function argumentFor(key: string): string {
  return FORK_KEY.exec(key)?.[1] ?? key;
}
