import { join } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import { listDirectory, readText } from '../../system/files.ts';
import { readDocument } from '../../system/json-documents.ts';
import { hasCleanupFailed, type FinishJournal } from '../branches/index.ts';
import { dataPath } from '../storage/index.ts';
import { FINISH_RUN_COMMAND, FINISH_RUN_FORMAT, type FinishRunNote } from './finish-run-note.ts';
import {
  findForEach,
  type SearchedWorktree,
  type UnfinishedOperation,
  type UnfinishedSearch,
} from './unfinished-search.ts';

/** What is stored of one branch's `finish`. A run can be killed before it has a journal, and an earlier release left no note. */
interface StoredFinish {
  search: UnfinishedSearch;
  key: string;
  journal: FinishJournal | undefined;
  note: FinishRunNote | undefined;
  worktree: SearchedWorktree | undefined;
}

const FORK_KEY = /^request:(\d+)$/;

export async function findUnfinishedFinishes(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  const [journals, notes] = [search.finishes, await listNotes(search)];
  const keys = new Set([...journals.filter(({ complete }) => !complete), ...notes].map(({ key }) => key));
  return findForEach([...keys], async (key) => {
    if (await search.isLocked(key, 'finishing')) return null;
    const journal = journals.find((each) => each.key === key);
    const note = notes.find((each) => each.key === key);
    const isFork = FORK_KEY.test(key);
    const worktree = search.worktrees.find(({ path, branch }) =>
      isFork ? path === journal?.path : branch === key,
    );
    const stored = { search, key, journal, note, worktree };
    if (!journal?.merged || journal.complete) return describeMerge(stored);
    // After a failed clean-up and later commits, `finish` would begin a new merge instead of resuming.
    const beginsAnew = hasCleanupFailed(journal) && worktree && worktree.head !== journal.merged.head;
    return beginsAnew ? describeMerge(stored) : describeCleanup(stored, journal);
  });
}

/** Whether the merge in progress in a worktree is the one that `finish` began. */
export async function isFinishPausedAtConflict(
  { finishes }: UnfinishedSearch,
  { path, branch, operation }: SearchedWorktree,
): Promise<boolean> {
  const target = operation === 'merge' && finishes.find(({ key }) => key === branch)?.bringingIn;
  // MERGE_HEAD is a file with every storage format of refs, reftable included.
  return Boolean(target) && (await readText(join(gitDirOf(path), 'MERGE_HEAD')))?.trim() === target;
}

async function listNotes({ project: { repo } }: UnfinishedSearch): Promise<FinishRunNote[]> {
  const names = (await listDirectory(dataPath(repo, 'runs'))).filter(
    (name) => name.startsWith(`${FINISH_RUN_COMMAND}-`) && name.endsWith('.json'),
  );
  return findForEach(names, (name) => readDocument(dataPath(repo, 'runs', name), FINISH_RUN_FORMAT));
}

function describeCleanup(stored: StoredFinish, journal: FinishJournal): UnfinishedOperation | null {
  const { search, key, worktree } = stored;
  const state = stateOfCleanup(stored, journal);
  if (state === null) return null;
  const { branch, target } = journal;
  const message = `${branch} is merged into ${target}, but the clean-up ${state}`;
  const resume = search.wtCommand('finish', argumentFor(key));
  return { command: 'finish', branch, path: worktree?.path ?? null, message, resume, abort: null };
}

/** Null if another command, such as `destroy`, has since done all that had failed. */
function stateOfCleanup({ search, worktree }: StoredFinish, journal: FinishJournal): string | null {
  const failures = journal.cleanup.filter(({ status }) => status === 'failed');
  if (failures.length === 0) return 'was cut short.';
  // Once the worktree is gone, so is the reason why it stayed, and why its branch did.
  const wasRemovedSince = worktree === undefined && failures.some(({ resource }) => resource === 'worktree');
  const remaining = failures.filter(
    ({ resource }) => !wasRemovedSince || !['worktree', 'branch'].includes(resource),
  );
  if (remaining.length > 0)
    return `failed. ${remaining.map(({ resource, detail }) => `${resource}: ${detail}`).join(' ')}`;
  return search.recordOf(journal.branch) ? 'has not deleted the branch yet.' : null;
}

async function describeMerge(stored: StoredFinish): Promise<UnfinishedOperation | null> {
  const { search, key, journal, note, worktree } = stored;
  const reason = await reasonForStop(stored);
  if (reason === null) return null;
  const isHere =
    worktree?.path === search.here?.currentPath && worktree?.path !== search.project.repo.mainPath;
  const finish = (...flags: string[]): string =>
    search.wtCommand('finish', ...(isHere ? [] : [argumentFor(key)]), ...flags);
  const branch = FORK_KEY.test(key) ? (journal?.branch ?? null) : key;
  const message = `wt finish of ${branch ?? `pull request ${argumentFor(key)}`} ${reason}`;
  const path = worktree?.path ?? null;
  const resume = finish(...(note?.flags ?? flagsForTarget(stored)));
  return { command: 'finish', branch, path, message, resume, abort: finish('--abort') };
}

/** Null if there is nothing to resume. */
async function reasonForStop(stored: StoredFinish): Promise<string | null> {
  const { search, journal, note, worktree } = stored;
  if (journal && worktree && (await isFinishPausedAtConflict(search, worktree)))
    return `is paused at a conflict with ${journal.target}. Resolve and stage the files first.`;
  if (note) {
    const hasEnded = journal?.complete === true && journal.updatedAt >= note.startedAt;
    if (note.outcome === 'refused' || hasEnded || !isOfPresentBranch(stored, note.startedAt)) return null;
    return note.reason === null ? 'was cut short.' : `has stopped: ${note.reason}`;
  }
  // A pull request that was left in review is someone else's to move on.
  if (journal?.awaiting) return null;
  const hasBegun = journal?.merged === null && (journal.attempt !== null || journal.undoable !== null);
  return hasBegun && isOfPresentBranch(stored, journal.updatedAt) ? 'has stopped before its merge.' : null;
}

/** Journals and notes outlive their branch, and its name can be used again. */
function isOfPresentBranch({ search, key, worktree }: StoredFinish, at: string): boolean {
  if (FORK_KEY.test(key)) return true;
  const record = search.recordOf(key);
  return record ? record.createdAt <= at : worktree !== undefined;
}

/** `finish` chooses its target anew on each run, so one that `--into` may have chosen has to be named again. */
function flagsForTarget({ search, journal }: StoredFinish): string[] {
  if (journal === undefined || journal.request !== null) return [];
  const { branch, target } = journal;
  const { base_branch, ship } = search.project.settings.workflow;
  const base = search.recordOf(branch)?.base ?? base_branch ?? 'main';
  return target === base && target === (ship.target ?? base) ? [] : ['--into', target];
}

function argumentFor(key: string): string {
  return FORK_KEY.exec(key)?.[1] ?? key;
}
