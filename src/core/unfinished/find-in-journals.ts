// The unfinished runs of `create`, `commit`, `finish`, `start`, `fix`, `update`, `rename`, removal and `undo`, from what each has stored.
import { join } from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { reportDamage } from '../../system/damaged-files.ts';
import { failed } from '../../system/errors.ts';
import { exists, listDirectory } from '../../system/files.ts';
import {
  agentFolder,
  FAILURES_FILE,
  isAgentRunning,
  openTasks,
  readLaunchRecord,
  readPlan,
  readTask,
  stageOf,
  statusOfLaunch,
  type Task,
} from '../agents/index.ts';
import { branchDataKey, recordFor, ticketOf } from '../branches/index.ts';
import { dataPath, runPath } from '../storage/index.ts';
import {
  hasRemovalBegun,
  listTrashEntries,
  trashEntryName,
  trashEntrySubject,
  type TrashEntry,
} from '../trash/index.ts';
import { CommitJournal } from './commit-journal.ts';
import { findUnfinishedFinishes } from './find-finishes.ts';
import { readFixState } from './fix-state.ts';
import { findUnfinishedUndos } from './find-undos.ts';
import { findUnfinishedUpdates } from './find-updates.ts';
import { findUnfinishedRenames } from './rename-run.ts';
import {
  findForEach,
  type SearchedWorktree,
  type UnfinishedOperation,
  type UnfinishedSearch,
} from './unfinished-search.ts';

export async function findInJournals(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  // Work cannot be resumed in a folder that is missing or not ours. A removal and a clean-up do without the folder.
  const hasFolder = ({ path }: UnfinishedOperation): boolean => path === null || search.isOwnFolder(path);
  const found = await Promise.all([
    findUnfinishedUndos(search),
    findUnfinishedRemovals(search),
    findUnfinishedRenames(search),
    findUnfinishedCreations(search).then((all) => all.filter(hasFolder)),
    findUnfinishedUpdates(search).then((all) => all.filter(hasFolder)),
    findUnfinishedCommits(search).then((all) => all.filter(hasFolder)),
    findUnfinishedFinishes(search).then((all) => all.filter((one) => one.abort === null || hasFolder(one))),
    findUnfinishedFixes(search),
    findUnfinishedStarts(search).then((all) => all.filter(hasFolder)),
  ]);
  return found.flat();
}

/** A `create` has its record before it has its worktree, so both are searched. */
function findUnfinishedCreations(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  const { project, worktrees, records } = search;
  const withBranch = records.filter(({ branch }) => branch !== null);
  const subjects = new Map([...withBranch, ...worktrees].map((subject) => [branchDataKey(subject), subject]));
  return findForEach([...subjects], async ([key, { path, branch }]) => {
    if (!(await exists(runPath(project.repo, { command: 'create', subject: key })))) return null;
    if (await search.isLocked(key, 'open', 'create')) return null;
    const hasWorktree = worktrees.some((worktree) => branchDataKey(worktree) === key);
    const message = `The set-up of ${branch ?? path} is unfinished.`;
    const resume = search.wtCommand('create', branch ?? path);
    return { command: 'create', branch, path: hasWorktree ? path : null, message, resume, abort: null };
  });
}

function findUnfinishedCommits(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  return findForEach(search.worktrees, async ({ path, branch }) => {
    if (branch === null) return null;
    const { attempt, made } = (await CommitJournal.open(search.project.repo, branch)).entries;
    const last = made.at(-1);
    if (attempt === null && last === undefined) return null;
    if (await search.isLocked(branch, 'commit journal')) return null;
    const message =
      last === undefined
        ? `wt commit was cut short in ${branch}.`
        : `wt commit made ${last.commit.slice(0, 7)} on ${branch}, but has not finished pushing or reporting it.`;
    const resume = search.commandIn(path, 'wt', 'commit');
    return { command: 'commit', branch, path, message, resume, abort: null };
  });
}

function findUnfinishedStarts(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  const { project, worktrees, records } = search;
  return findForEach(worktrees, async (worktree) => {
    const { path, branch } = worktree;
    const task = branch === null ? null : await readTask(project.repo, branch);
    const ticket = ticketOf(project, branch, recordFor(records, worktree));
    if (task === null || ticket === null) return null;
    const state = await stateOfStart(project.repo, worktree, task);
    if (state === null || (await search.isLocked(ticket, 'starting'))) return null;
    const [message, resume] = [`wt start of ${ticket} ${state}.`, search.wtCommand('start', ticket)];
    return { command: 'start', branch, path, message, resume, abort: null };
  });
}

/** Null once the work is a person's, as it is from the beginning with `--no-launch`. */
async function stateOfStart(
  repo: Repository,
  worktree: SearchedWorktree,
  task: Task,
): Promise<string | null> {
  const stage = stageOf(task);
  // Only `start` stores a title, which it does just before the first stage.
  if (stage === 'planning' || (stage === null && task.title !== null)) return 'stopped while planning';
  if (stage === 'awaiting_approval') return 'is paused until its plan is approved';
  if (stage !== 'implementing') return null;

  const folder = agentFolder(repo, worktree);
  const launch = await readLaunchRecord(folder);
  if (launch === null || isAgentRunning(statusOfLaunch(folder, launch))) return null;
  if (openTasks(await readPlan(worktree.path)).length > 0) return 'stopped with tasks still open';
  if (await exists(join(worktree.path, FAILURES_FILE))) return 'stopped at a failed gate or review';
  return launch.ending === null ? 'was cut short while its agent worked' : null;
}

async function findUnfinishedFixes(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  const { repo } = search.project;
  const numbers = (await listDirectory(dataPath(repo, 'fixes'))).filter((name) => /^\d+$/.test(name));
  return findForEach(numbers, async (number) => {
    const work = await readFixState(repo, Number(number));
    if (work === null || (await search.isLocked(number, 'fix'))) return null;
    if (search.finishes.some(({ merged, request }) => merged && request?.number === Number(number)))
      return null;

    // The pull request's own branch is not stored, but its worktree is at the commit that the fixes are made on.
    const worktree = search.worktrees.find(({ head }) => head === work.base || head === work.tip);
    const state =
      work.delivery !== null
        ? 'are pushed, but not every thread has its reply'
        : `are not pushed yet${work.branch === null ? '' : `, and wait on ${work.branch}`}`;
    const message = `The fixes for pull request ${number} ${state}.`;
    const flags = work.check !== null && work.delivery === null ? ['--push'] : [];
    const { branch = null, path = null } = worktree ?? {};
    const resume = search.wtCommand('fix', number, ...flags);
    return { command: 'fix', branch: branch ?? work.branch, path, message, resume, abort: null };
  });
}

/** Removals and undos that stopped half-way. */
async function findUnfinishedRemovals(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  const { project, worktrees } = search;
  const warn = (message: string): void => reportDamage(failed('damaged_state', message));
  const entries = await listTrashEntries({ ...project, ui: { ...project.ui, warn } });
  return findForEach(entries, async (entry) => {
    if (entry.phase === 'settled' || (await search.isLocked(trashEntrySubject(entry), 'trash'))) return null;
    const path = worktrees.find((worktree) => worktree.path === entry.worktree?.path)?.path ?? null;
    const found = { branch: entry.branch, path, abort: null };
    if (entry.phase === 'restoring') {
      const resume = search.wtCommand('undo', entry.id);
      const message = `${trashEntryName(entry)} is only partly restored.`;
      return { ...found, command: 'undo', message, resume };
    }
    // `finish` resumes the removal that it began, and is reported in its place.
    const finish = search.finishes.find(({ key }) => key === entry.branch);
    if (finish?.complete === false && finish.merged?.head === entry.head) return null;
    const words = await wordsToResume(project.repo, entry);
    const message = `The removal of ${trashEntryName(entry)} is unfinished.`;
    return { ...found, command: words[0], message, resume: search.wtCommand(...words) };
  });
}

async function wordsToResume(repo: Repository, entry: TrashEntry): Promise<[string, ...string[]]> {
  // By its ID, `remove` does what the entry intends and no more. The name may belong to a new branch by now.
  if (await hasRemovalBegun(repo, entry)) return ['remove', entry.id];
  // Nothing has moved yet, so the removal starts over and needs its flags again.
  if (entry.remoteBranch ?? entry.request ?? entry.ticketMove) return ['destroy', trashEntryName(entry)];
  const force = entry.worktree?.changes === 0 ? [] : ['--force'];
  return ['remove', ...force, ...(entry.deletedBranch ? ['-B'] : []), trashEntryName(entry)];
}
