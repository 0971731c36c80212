import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import { readUnfinishedWrite } from '../../git/unfinished-write.ts';
import { readText } from '../../system/files.ts';
import { isAlive } from '../../system/liveness.ts';
import { listProcesses } from '../../system/process-table.ts';
import { isFinishPausedAtConflict } from './find-finishes.ts';
import { findForEach, type UnfinishedOperation, type UnfinishedSearch } from './unfinished-search.ts';

/** Git's own merges, rebases and the like. A merge that `finish` began is resumed by `finish`, and is left out. */
export function findGitOperations(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  return findForEach(search.worktrees, async (worktree) => {
    const { path, branch, operation } = worktree;
    if (operation === null || (await isFinishPausedAtConflict(search, worktree))) return null;
    const name = operation === 'cherry-pick' && (await isRevertingSeveral(path)) ? 'revert' : operation;
    if (branch !== null && (await search.isLocked(branch, 'finishing', 'commit journal'))) return null;
    if (await isGitRunning(path, name)) return null;

    const git = (...words: string[]): string => search.commandIn(path, 'git', name, ...words);
    const found = { command: `git ${name}`, branch, path };
    const state = `A git ${name} is in progress in ${branch ?? path}.`;
    // A bisection has no --continue: it takes a person's verdicts, and is over only once it is reset.
    if (name === 'bisect') {
      const message = `${state} Mark commits good or bad until it has its answer, then end it.`;
      return { ...found, message, resume: git('reset'), abort: null };
    }
    const message = `${state} Resolve and stage any conflicts first.`;
    return { ...found, message, resume: git('--continue'), abort: git('--abort') };
  });
}

/** Files that git was writing for a wtx that is gone. They may be in another worktree than that of its branch. */
export function findInterruptedWrites(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  return findForEach(search.worktrees, async ({ path: written }) => {
    const write = await readUnfinishedWrite(written);
    if (write === null || isAlive(write) || !search.isOwnFolder(written)) return null;
    const { command, branch } = write;
    const path = search.worktrees.find((each) => each.branch === branch)?.path ?? null;
    const message = `wt ${command} of ${branch} stopped while git was writing files in ${written}.`;
    const resume = commandToResume(search, command, branch, path ?? written);
    return { command, branch, path, message, resume, abort: null };
  });
}

function commandToResume(search: UnfinishedSearch, command: string, branch: string, path: string): string {
  if (command === 'commit') return search.commandIn(path, 'wt', command);
  if (command === 'undo') return search.wtCommand(command, '--last', branch);
  if (command !== 'pr') return search.wtCommand(command, branch);
  // Only a fork's pull request has its number stored. Without one, `wt pr` offers the open ones.
  const number = search.recordOf(branch)?.forkRequest;
  return search.wtCommand(command, ...(number === undefined ? [] : [String(number)]));
}

/** Between two commits of a series, only the list of what is left tells a revert from a cherry-pick. */
async function isRevertingSeveral(path: string): Promise<boolean> {
  return (await readText(join(gitDirOf(path), 'sequencer/todo')))?.startsWith('revert ') ?? false;
}

/** Git may be waiting for an editor or a hook. Without /proc, finding out takes a process, so git counts as not running. */
async function isGitRunning(path: string, operation: string): Promise<boolean> {
  if (!existsSync('/proc/self/stat')) return false;
  return (await listProcesses()).some(({ cwd, argv }) => {
    const [program = '', ...words] = cwd === path ? argv() : [];
    return basename(program) === 'git' && [operation, 'pull', 'commit'].some((word) => words.includes(word));
  });
}
