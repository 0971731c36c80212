import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import { readText } from '../../system/files.ts';
import { isAlive } from '../../system/liveness.ts';
import { fieldOf, peekJson, textField } from '../../system/plain-json.ts';
import { listProcesses } from '../../system/process-table.ts';
import { isPausedAtConflict } from './finishes.ts';
import {
  findForEach,
  inWorktree,
  isAnyLockHeld,
  wtInRepository,
  type UnfinishedOperation,
  type UnfinishedSearch,
} from './operation.ts';

const UNFINISHED_WRITE_FILE = 'wtx-unfinished-write.json';

/** Git's own merges, rebases and the like. A merge that `finish` began is resumed by `finish`, and is left out. */
export function findGitOperations(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  return findForEach(search.worktrees, async (worktree) => {
    const { path, branch, operation } = worktree;
    if (operation === null || (await isPausedAtConflict(search, worktree))) return null;
    const name = operation === 'cherry-pick' && (await isRevertingSeveral(path)) ? 'revert' : operation;
    const locks = branch === null ? [] : [`finishing ${branch}`, `commit journal ${branch}`];
    if ((await isAnyLockHeld(search, ...locks)) || (await isGitRunning(path, name))) return null;

    const git = (...words: string[]): string => inWorktree(search, path, 'git', name, ...words);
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
    const file = join(gitDirOf(written), UNFINISHED_WRITE_FILE);
    const journal = existsSync(file) ? peekJson(file) : null;
    const [command, branch] = [textField(journal, 'command'), textField(journal, 'branch')];
    if (command === null || !/^[a-z]+$/.test(command) || branch?.startsWith('-')) return null;
    const [pid, startedAt] = [fieldOf(journal, 'pid'), textField(journal, 'startedAt')];
    if (typeof pid === 'number' && pid > 0 && isAlive({ pid, startedAt })) return null;

    const path =
      branch === null ? written : (search.worktrees.find((each) => each.branch === branch)?.path ?? null);
    // `commit` takes no target, and that of `fix` is a pull request: both go by the worktree that they run in.
    const resume =
      branch === null || command === 'commit' || command === 'fix'
        ? inWorktree(search, path ?? written, 'wt', command)
        : wtInRepository(search, command, branch);
    const message = `wt ${command} of ${branch ?? written} stopped while git was writing files in ${written}.`;
    return Promise.resolve({ command, branch, path, message, resume, abort: null });
  });
}

/** Between two commits of a series, only the list of what is left tells a revert from a cherry-pick. */
async function isRevertingSeveral(path: string): Promise<boolean> {
  return (await readText(join(gitDirOf(path), 'sequencer/todo')))?.startsWith('revert ') ?? false;
}

/** Git may be waiting for an editor or a hook. Without /proc, telling that would take a process, so it is not told. */
async function isGitRunning(path: string, operation: string): Promise<boolean> {
  if (!existsSync('/proc/self/stat')) return false;
  return (await listProcesses()).some(({ cwd, argv }) => {
    const [program = '', ...words] = cwd === path ? argv() : [];
    return basename(program) === 'git' && [operation, 'pull', 'commit'].some((word) => words.includes(word));
  });
}
