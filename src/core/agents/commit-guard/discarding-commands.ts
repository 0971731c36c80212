// Where a shell script may discard work. It errs towards naming a place: that costs a checkpoint and no more.
import { resolve } from 'node:path';
import { listCalls, type ProgramCall } from './find-calls.ts';

type Words = readonly string[];

export interface DiscardedWork {
  /** Absolute paths, which may hold a shell's patterns. */
  places: string[];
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

/** `worktreePath` stands in for a path that is only known at run time. */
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
            path.replace(/^~/, () => process.env.HOME ?? worktreePath),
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
    places: [...new Set(places)],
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
