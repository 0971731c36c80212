import type { ErrorCode } from '../../system/error-codes.ts';
import { badUsage, type WtxError } from '../../system/errors.ts';
import { closestMatch, linesOf } from '../../system/text.ts';
import {
  commandWordsAfter,
  flagsOfCommand,
  leafCommandName,
  type ArgumentEntry,
  type Catalog,
} from '../catalog.ts';
import type { Invocation } from '../invocation.ts';
import { usageLines } from './pages.ts';

/** What people type from the habits of git and other worktree tools. */
const COMMAND_FOR_HABIT = new Map([
  ['add', 'create'],
  ['new', 'create'],
  ['cd', 'switch'],
  ['merge', 'finish'],
  ['rebase', 'update'],
  ['log', 'history'],
]);

/** For a line that names nothing to run. */
export function unknownCommandError(catalog: Catalog, line: Invocation): WtxError {
  const [typed] = line.positionals;
  if (typed === undefined)
    return findFlagError(catalog, line) ?? usageError(line, 'bad_usage', 'Name a command.');
  const parent = line.command ? `wt ${line.command.name}` : 'wt';
  const words = commandWordsAfter(catalog, line.command).map(([word]) => word);
  // `wt view` is more likely `wt config view` without its topic than a typo.
  const elsewhere = catalog.commands.find(({ name, hidden }) => !hidden && leafCommandName(name) === typed);
  const word = suggestWord(typed, words);
  const meant = line.command ? undefined : (COMMAND_FOR_HABIT.get(typed) ?? elsewhere?.name);
  const suggestion = meant ? `wt ${meant}` : word && `${parent} ${word}`;
  return usageError(line, 'unknown_command', `${parent} has no command "${typed}".`, suggestion);
}

/** Explains in wtx's words why oclif rejected a command line. Rarer reasons keep oclif's words. */
export function explainParseError(catalog: Catalog, line: Invocation, reason: string): WtxError {
  const [message = '', ...details] = linesOf(reason.replace(/\s*See more help with --help$/, ''));
  return (
    findFlagError(catalog, line) ??
    findArgumentError(catalog, line) ??
    findCombinationError(line, reason) ??
    badUsage('bad_usage', message, { details: details.map((text) => text.trim()), hint: helpHint(line) })
  );
}

function findFlagError(catalog: Catalog, line: Invocation): WtxError | undefined {
  const [unknown] = line.unknownFlags;
  if (unknown !== undefined) {
    const known = flagsOfCommand(catalog, line.command).filter(({ hidden }) => !hidden);
    const names = known.flatMap(({ spellings }) => spellings).filter((name) => name.startsWith('--'));
    const name = suggestWord(unknown.replace(/^-+/, ''), [...names.map((long) => long.slice(2)), 'help']);
    return usageError(line, 'unknown_flag', `There is no flag ${unknown}.`, name && `--${name}`);
  }
  if (line.awaitedFlag) return usageError(line, 'bad_usage', `${line.rest.at(-1) ?? ''} needs a value.`);
  return line.flags
    .map(({ flag, value }) => findChoiceError(line, `--${flag.name}`, flag, value))
    .find(Boolean);
}

function findArgumentError(catalog: Catalog, line: Invocation): WtxError | undefined {
  const { command, positionals } = line;
  if (command === undefined) return undefined;
  const details = usageLines(command).map((usage) => `Usage: ${usage}`);
  const missing = command.args.slice(positionals.length).find(({ required }) => required);
  if (missing)
    return badUsage('bad_usage', `<${missing.name}> is missing.`, { details, hint: helpHint(line) });

  const extra = command.variadic ? undefined : positionals[command.args.length];
  if (extra === undefined) {
    return command.args
      .map((arg, at) => findChoiceError(line, `<${arg.name}>`, arg, positionals[at]))
      .find(Boolean);
  }
  if (command.args.length === 0 && commandWordsAfter(catalog, command).length > 0)
    return unknownCommandError(catalog, line);
  const advice = command.args.length > 0 ? 'Put text that has spaces in quotes. ' : '';
  return badUsage('bad_usage', `Unexpected argument "${extra}".`, { details, hint: advice + helpHint(line) });
}

/** The catalog does not know which flags go together, so that is read from oclif's words. */
function findCombinationError(line: Invocation, reason: string): WtxError | undefined {
  const clash = /(--[\w-]+)(?:=.*?)? cannot also be provided when using (--[\w-]+)/s.exec(reason);
  if (clash) {
    const names = clash.slice(1).sort((a, b) => line.rest.indexOf(a) - line.rest.indexOf(b));
    return usageError(line, 'bad_usage', `${names.join(' and ')} cannot be used together.`);
  }
  const [, flag, needed] = /must be provided when using (--[\w-]+): (.*)/.exec(reason) ?? [];
  if (flag && needed) return usageError(line, 'bad_usage', `${flag} works only with ${needed}.`);
  const [, repeated] = /Flag (--[\w-]+) can only be specified once/.exec(reason) ?? [];
  return repeated ? usageError(line, 'bad_usage', `${repeated} can be given only once.`) : undefined;
}

function findChoiceError(
  line: Invocation,
  label: string,
  { options }: ArgumentEntry,
  value?: string,
): WtxError | undefined {
  if (options === undefined || value === undefined || options.includes(value)) return undefined;
  const message = `${label} must be one of ${options.join(', ')}, not "${value}".`;
  return usageError(line, 'bad_usage', message, suggestWord(value, options));
}

function usageError(
  line: Invocation,
  code: ErrorCode<'usage'>,
  message: string,
  suggestion?: string | null,
): WtxError {
  const guess = suggestion ? `Did you mean ${suggestion}? ` : '';
  return badUsage(code, message, { hint: guess + helpHint(line) });
}

function helpHint({ command }: Invocation): string {
  return command ? `See: wt ${command.name} --help` : 'See: wt --help';
}

/** Prefers a word that begins with what was typed. Very short words are all one typo apart, so they get no guess. */
function suggestWord(typed: string, candidates: readonly string[]): string | null {
  const word = typed.toLowerCase();
  const begun = candidates.find((candidate) => word.length > 1 && candidate.toLowerCase().startsWith(word));
  const longer = candidates.filter(({ length }) => length > 2);
  return begun ?? (word.length > 2 ? closestMatch(word, longer) : null);
}
