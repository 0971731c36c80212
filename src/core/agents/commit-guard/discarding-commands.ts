// Which worktrees a shell script may discard work in. It errs towards naming one: that costs a checkpoint and no more.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { commonDirOf } from '../../../git/git-dir.ts';
import { isWithin } from '../../../system/files.ts';
import { realPathOf } from '../../../system/lenient-reads.ts';
import { dataPath } from '../../storage/index.ts';
import { listCalls, type ProgramCall } from './find-calls.ts';

type Words = readonly string[];

export interface DiscardedWork {
  worktrees: string[];
  dropsStash: boolean;
}

const hasFlag = (args: Words, short: string, ...long: string[]): boolean =>
  args.some((word) => long.includes(word) || new RegExp(`^-[a-zA-Z]*[${short}]`).test(word));
const abandons = (args: Words): boolean => args.includes('--abort') || args.includes('--skip');

/** Git's commands that keep all uncommitted work. One that is in neither table may be an alias for anything. */
const KEEPING_GIT_COMMANDS = new Set(
  `add archive bisect blame branch bundle cat-file check-attr check-ignore cherry clone commit config count-objects
   describe diff diff-files diff-index diff-tree fetch for-each-ref format-patch fsck gc grep hash-object help init lfs
   log ls-files ls-remote ls-tree merge-base merge-tree name-rev notes pull push range-diff reflog remote rev-list
   rev-parse shortlog show show-branch show-ref status submodule symbolic-ref tag var verify-commit version`.split(
    /\s+/,
  ),
);

/** Git's commands that discard work only with some arguments. */
const GIT_DISCARDS_IF = new Map<string, (args: Words) => boolean>([
  ['checkout', (args) => !args.includes('-b') || hasFlag(args, 'f', '--force')],
  ['switch', (args) => hasFlag(args, 'fmC', '--force', '--discard-changes', '--merge', '--force-create')],
  ['clean', (args) => !args.includes('--dry-run') && !args.some((word) => /^-[dfqxX]*n[dfqxX]*$/.test(word))],
  ['stash', ([action = '']) => !['list', 'show', 'apply', 'create', 'store'].includes(action)],
  ['apply', (args) => hasFlag(args, 'R', '--reverse')],
  ['mv', (args) => hasFlag(args, 'f', '--force')],
  ['worktree', ([action]) => action === 'remove'],
  ...['am', 'cherry-pick', 'merge', 'rebase', 'revert'].map((name) => [name, abandons] as const),
]);

/** Programs that delete the files that they are given. */
const DELETES_IF = new Map<string, (args: Words) => boolean>([
  ...['rm', 'unlink', 'shred', 'truncate', 'rimraf', 'trash'].map((name) => [name, () => true] as const),
  ['find', (args) => args.includes('-delete')],
  ['rsync', (args) => args.some((word) => /^--(del|remove-source)/.test(word))],
]);

const CHANGES_FOLDER = ['cd', 'pushd'];
/** Each `cd` could double the folders that a script may be in. */
const MOST_FOLDERS = 32;

/** It starts no process, and reads the disk only for a script that discards something. */
export function findDiscardedWork(
  script: string,
  { cwd, worktreePath }: { cwd: string; worktreePath: string },
): DiscardedWork {
  const calls = listCalls(script, [...DELETES_IF.keys(), ...CHANGES_FOLDER]);
  // A `cd` may fail or be in a subshell, so the folders before it stay possible.
  let folders = [cwd];
  const places: string[] = [];
  const locate = (path: string, from: Words): string[] =>
    /[$`{]|^-$|^~[^/]/.test(path)
      ? [worktreePath, ...from]
      : from.map((folder) =>
          resolve(
            folder,
            path.replace(/^~/, () => homedir()),
          ),
        );
  for (const call of calls) {
    const operands = call.args.filter((word) => !word.startsWith('-'));
    if (CHANGES_FOLDER.includes(call.program))
      folders = [...new Set([...folders, ...locate(operands[0] ?? '-', folders)])].slice(0, MOST_FOLDERS);
    else if (call.program === 'git' && discardsInGit(call)) {
      const changesFolder = (_: string, index: number): boolean => call.args[index - 1] === '-C';
      const options = call.args.slice(0, call.args.indexOf(call.subcommand));
      const from = options.filter(changesFolder).reduce((each, path) => locate(path, each), folders);
      const named = call.subcommand === 'worktree' ? operands.slice(-1) : [];
      places.push(...from, ...named.flatMap((path) => locate(path, from)));
    } else if (DELETES_IF.get(call.program)?.(call.args)) {
      // Under `xargs` or `find -exec`, more paths come at run time.
      const paths = call.isWrapped || operands.length === 0 ? ['.', ...operands] : operands;
      places.push(...paths.flatMap((path) => locate(path, folders)));
    }
  }
  return {
    worktrees: [...new Set([...new Set(places)].flatMap((place) => worktreesAt(place, worktreePath)))],
    dropsStash: calls.some(dropsStash),
  };
}

function discardsInGit(call: ProgramCall): boolean {
  if (call.subcommand === '' || KEEPING_GIT_COMMANDS.has(call.subcommand)) return false;
  return GIT_DISCARDS_IF.get(call.subcommand)?.(subcommandArguments(call)) ?? true;
}

function dropsStash(call: ProgramCall): boolean {
  const [action = ''] = subcommandArguments(call);
  return call.program === 'git' && call.subcommand === 'stash' && /^(drop|clear|pop|branch)$|\$/.test(action);
}

function subcommandArguments({ args, subcommand }: ProgramCall): Words {
  return args.slice(args.indexOf(subcommand) + 1);
}

/** The agent's own worktree if the place is in it or around it, and another worktree that wtx knows if the place is there. */
function worktreesAt(place: string, ownWorktree: string): string[] {
  const beforePattern = /[*?[]/.test(place) ? dirname(`${place.replace(/[*?[].*/s, '')}x`) : place;
  const [real, own] = [realPathOf(beforePattern), realPathOf(ownWorktree)];
  const isOwn = isWithin(own, real) || isWithin(real, own);
  let root = real;
  while (!existsSync(join(root, '.git')) && root !== dirname(root)) root = dirname(root);
  const isOther = root !== own && existsSync(dataPath({ commonDir: commonDirOf(root) }));
  return [...(isOwn ? [ownWorktree] : []), ...(isOther ? [root] : [])];
}
