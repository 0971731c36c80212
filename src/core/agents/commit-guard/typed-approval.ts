// A person who types the agent's own command for `commit` or `finish` has approved that one command, in that worktree,
// for that turn. An agent's hook loads this file, so it stays free of zod.
import { rmSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { isWithin } from '../../../system/files.ts';
import { realPathOf } from '../../../system/lenient-reads.ts';
import { listField, peekJson, replaceJson, textField } from '../../../system/plain-json.ts';
import { peekRecord } from '../../branches/index.ts';
import type { AgentHookEventOf } from '../../contracts/index.ts';
import { parseShellCommands } from './parse-shell.ts';

const FORMAT = 1;
export const TYPED_APPROVAL_FILE = 'typed-approval.json';

export const APPROVABLE_COMMANDS = ['commit', 'finish'] as const;
export type ApprovableCommand = (typeof APPROVABLE_COMMANDS)[number];

/** The word after one of these is no target. A test compares the list with the commands' own flags. */
export const FLAGS_WITH_VALUE: Readonly<Record<ApprovableCommand, readonly string[]>> = {
  commit: '-m --message --ticket --review --allow-secret --unrelated --reviewer --label --learned'.split(' '),
  finish: '--merge --into --allow-secret'.split(' '),
};
/** These skip a check or reach other branches, so the agent may pass only those that the person typed. */
const PERSONS_FLAGS =
  '--allow-secret --allow-secrets --review --no-review --skip-ci --trust --into --all'.split(' ');
/** Models wrap a command in these, to write a message or shorten the output. None of them moves the shell. */
const TEXT_FILTERS = ['cat', 'echo', 'head', 'jq', 'tail'];

export interface TypedApproval {
  command: ApprovableCommand;
  /** The turn that the person's command began. */
  turnId: string;
  /** Those of `PERSONS_FLAGS` that the person typed, each with its value if it takes one: `--review=full`. */
  flags: string[];
}

/** A command that only a person can give, as the agent reports it. */
export interface TypedCommand extends Omit<TypedApproval, 'flags'> {
  /** What follows the command's name. */
  typedText: string;
  cwd: string;
}

/** A shell command that an agent is about to run. */
export type GuardedCall = Pick<
  AgentHookEventOf<'before_command'>,
  'command' | 'cwd' | 'turnId' | 'isFromSubagent'
>;

export interface GuardedWorktree {
  /** Its branch's data folder. */
  folder: string;
  worktreePath: string;
}

export function recordTypedApproval(folder: string, { command, turnId, typedText }: TypedCommand): void {
  const flags = personsFlagsIn(typedText.replace(/["']/g, '').split(/\s+/), command);
  replaceJson(join(folder, TYPED_APPROVAL_FILE), FORMAT, { command, turnId, flags });
}

export function forgetTypedApproval(folder: string): void {
  rmSync(join(folder, TYPED_APPROVAL_FILE), { force: true });
}

/** Null if there is none, or it cannot be read. */
export function readTypedApproval(folder: string): TypedApproval | null {
  const stored = peekJson(join(folder, TYPED_APPROVAL_FILE));
  const command = APPROVABLE_COMMANDS.find((known) => known === textField(stored, 'command'));
  const turnId = textField(stored, 'turnId');
  if (command === undefined || turnId === null) return null;
  return { command, turnId, flags: listField(stored, 'flags').filter((flag) => typeof flag === 'string') };
}

/** The approval that the person gave in the call's own turn. A subagent shares that turn, but was told nothing by them. */
export function findTypedApproval(folder: string, call: GuardedCall): TypedApproval | null {
  const approval = call.isFromSubagent ? null : readTypedApproval(folder);
  return approval !== null && approval.turnId === call.turnId ? approval : null;
}

/** Whether the script runs the approved command on this worktree, and nothing else of weight. */
export function isCoveredByApproval(
  { command: script, cwd }: GuardedCall,
  approval: TypedApproval,
  { folder, worktreePath }: GuardedWorktree,
): boolean {
  const isHere = (path: string | null): boolean =>
    path !== null && isAbsolute(path) && isWithin(realPathOf(worktreePath), realPathOf(path));
  const record = peekRecord(folder);
  const ownNames = [textField(record, 'branch'), textField(record, 'ticket'), worktreePath];
  return (
    isHere(cwd) &&
    parseShellCommands(script).every(({ words: [program, ...args] }) => {
      if (program === undefined || TEXT_FILTERS.includes(program)) return true;
      if (program === 'cd') return args.length === 1 && isHere(args[0] ?? null);
      return (program === 'wtx' || program === 'wt') && areApprovedArguments(args, approval, ownNames);
    })
  );
}

/** A word that is not understood counts as the name of another worktree. */
function areApprovedArguments(
  args: readonly string[],
  { command, flags }: TypedApproval,
  ownNames: readonly (string | null)[],
): boolean {
  if (personsFlagsIn(args, command).some((flag) => !flags.includes(flag))) return false;
  const positionals: string[] = [];
  for (let index = 0; index < args.length; index += 1) {
    const word = args[index] ?? '';
    const flag = /^(--[a-z][a-z-]*(?==|$)|-[my]$)/.exec(word)?.[0];
    if (flag === undefined) positionals.push(word);
    else if (flag === '--directory') return false;
    else if (FLAGS_WITH_VALUE[command].includes(word)) index += 1;
  }
  const [subcommand, ...targets] = positionals;
  return subcommand === command && targets.every((target) => ownNames.includes(target));
}

/** The value counts too: typing `--review full` does not approve `--review none`. Its letter case does not. */
function personsFlagsIn(words: readonly string[], command: ApprovableCommand): string[] {
  return words.flatMap((word, index) => {
    if (!PERSONS_FLAGS.includes(word.replace(/=.*/s, ''))) return [];
    const takesNextWord = FLAGS_WITH_VALUE[command].includes(word);
    return (takesNextWord ? `${word}=${words[index + 1] ?? ''}` : word).toLowerCase();
  });
}
