import { resolve } from 'node:path';
import { peekRecentHistory } from '../../../core/history/index.ts';
import type { RepositoryNames } from '../../../git/names/repository-names.ts';
import { abbreviateHome, expandHome } from '../../../system/user-directories.ts';
import {
  commandWordsAfter,
  flagsOfCommand,
  readCatalog,
  type ArgumentEntry,
  type Catalog,
  type CompletionSource,
} from '../../catalog.ts';
import { flagValues, hasFlag, readInvocation, type Invocation } from '../../invocation.ts';
import { escapeForBash, splitShellLine } from './shell-words.ts';

interface CompletionInput {
  shell: string;
  /** As typed, up to the cursor. */
  line: string;
  /** The end of `line` that bash will replace. It breaks words at `=`, `:` and quotes too. */
  replaced?: string;
}

interface Candidate {
  value: string;
  description?: string;
}

/** What fits at the cursor, as far as the command definitions tell. */
interface Offer {
  candidates: Candidate[];
  /** More to look up, in `directory`. */
  source?: CompletionSource;
  directory: string;
  /** What the word has before the value, as in `--base=`. */
  prefix: string;
}

type OfferedValues = Pick<Offer, 'candidates' | 'source'>;
const CONTROL_CHARACTER = /\p{Cc}/gu;

type NameReader = (directory: string) => RepositoryNames | null | Promise<RepositoryNames>;

/** The reply to one Tab. Null if it needs names that `readNames` cannot give, or agents and `listAgents` is not given. */
export async function completeLine(
  input: CompletionInput,
  readNames: NameReader,
  listAgents?: (directory: string) => Promise<Candidate[]>,
): Promise<string | null> {
  const { candidates, source, directory, prefix } = completionOfferFor(readCatalog(), input.line);
  if (source === 'files' || source === 'directories') return source;
  const lookUp = async (): Promise<Candidate[] | null> => {
    if (source === undefined) return [];
    if (source === 'agents') return listAgents?.(directory) ?? null;
    const names = await readNames(directory);
    return names && repositoryCandidates(source, names);
  };
  const found = await lookUp();
  if (found === null) return null;
  const all = [...candidates, ...found];
  const prefixed = all.map(({ value, description }) => ({ value: prefix + value, description }));
  return formatCompletionReply(input, prefixed);
}

function repositoryCandidates(source: CompletionSource, names: RepositoryNames): Candidate[] {
  const { refs, remotes, worktrees } = names;
  if (source === 'remotes') return remotes.map((value) => ({ value }));
  if (source === 'history')
    return peekRecentHistory(names).map(({ id, description }) => ({ value: id, description }));
  if (source !== 'branches') {
    return worktrees
      .filter(({ isMain }) => source === 'worktrees' || !isMain)
      .map(({ branch, path }) => ({ value: branch, description: abbreviateHome(path) }));
  }
  // Later entries win: a branch is described by the nearest place that has it.
  const places = new Map([
    ...remotes.flatMap((remote) => branchesUnder(`refs/remotes/${remote}/`, refs, remote)),
    ...branchesUnder('refs/heads/', refs, 'local'),
    ...worktrees.map(({ branch }) => [branch, 'worktree'] as const),
  ]);
  return Array.from(places, ([value, description]) => ({ value, description }));
}

function branchesUnder(prefix: string, refs: readonly string[], place: string): [string, string][] {
  return refs
    .filter((ref) => ref.startsWith(prefix) && ref !== `${prefix}HEAD`)
    .map((ref) => [ref.slice(prefix.length), place]);
}

export function completionOfferFor(catalog: Catalog, typed: string): Offer {
  const { before, current } = splitShellLine(typed);
  const words = before.slice(1);
  const line = readInvocation(catalog, words);
  const place = { directory: resolve(...flagValues(line, 'directory').map(expandHome)), prefix: '' };

  if (line.awaitedFlag) return { ...place, ...valuesFor(line.awaitedFlag) };
  if (line.isLiteral || !current.startsWith('-')) return { ...place, ...positionalsFor(catalog, line) };
  const [prefix, spelling] = /^(--[^=]+)=/.exec(current) ?? [];
  if (prefix === undefined || spelling === undefined)
    return { ...place, candidates: flagsFor(catalog, line) };
  return { ...place, prefix, ...valuesFor(readInvocation(catalog, [...words, spelling]).awaitedFlag) };
}

function valuesFor(input: ArgumentEntry | undefined): OfferedValues {
  return { candidates: (input?.options ?? []).map((value) => ({ value })), source: input?.completes };
}

function positionalsFor(catalog: Catalog, line: Invocation): OfferedValues {
  const { command, positionals, isLiteral, wantsHelp } = line;
  const names = positionals.length > 0 || isLiteral ? [] : commandWordsAfter(catalog, command);
  const commands = names.map(([value, { summary }]) => ({ value, description: summary }));
  if (wantsHelp) return { candidates: commands };
  if (command === undefined) {
    return { candidates: names.length > 0 ? [...commands, { value: 'help', description: 'Show help' }] : [] };
  }
  // After `--`, a command that takes any number of words takes another program's.
  if (isLiteral && command.variadic) return { candidates: [], source: 'files' };
  const { candidates, source } = valuesFor(
    command.args[positionals.length] ?? (command.variadic ? command.args.at(-1) : undefined),
  );
  return { candidates: [...commands, ...candidates], source };
}

function flagsFor(catalog: Catalog, line: Invocation): Candidate[] {
  const flags = flagsOfCommand(catalog, line.command)
    .filter(({ name, hidden, repeatable }) => !hidden && (repeatable || !hasFlag(line, name)))
    .flatMap(({ spellings, summary }) => spellings.map((value) => ({ value, description: summary })));
  if (line.wantsHelp && !line.command) return [{ value: '--all', description: 'Describe every command.' }];
  const version = line.command ? [] : [{ value: '--version', description: 'Show the version.' }];
  return [...flags, { value: '--help', description: 'Show help.' }, ...version];
}

/**
 * A reply's first line is `files` or `directories`, which the shell completes by itself, or `words`, followed by
 * one candidate a line. zsh and fish match and quote candidates by their user's own rules; for the others we do.
 */
export function formatCompletionReply(input: CompletionInput, candidates: readonly Candidate[]): string {
  const safe = candidates.filter(({ value }) => value.search(CONTROL_CHARACTER) === -1);
  return ['words', ...linesFor(input, safe)].join('\n');
}

function linesFor({ shell, line, replaced = '' }: CompletionInput, candidates: Candidate[]): string[] {
  if (shell === 'fish') return candidates.map((candidate) => fieldsOf(candidate).join('\t'));
  if (shell === 'zsh') return candidates.map((candidate) => fieldsOf(candidate).map(escapeForZsh).join(':'));
  const { current } = splitShellLine(line);
  const values = candidates.map(({ value }) => value).filter((value) => value.startsWith(current));
  if (shell === 'powershell') return values.map(quoteForPowerShell);
  const kept = splitShellLine(line.slice(0, line.length - replaced.length));
  return values.map((value) => escapeForBash(value.slice(kept.current.length), kept.openQuote));
}

function fieldsOf({ value, description }: Candidate): string[] {
  return description ? [value, description.replace(CONTROL_CHARACTER, ' ').replace(/\.$/, '')] : [value];
}

function escapeForZsh(text: string): string {
  return text.replace(/[:\\]/g, '\\$&');
}

/** PowerShell takes typographic quotes for quotes too. */
function quoteForPowerShell(value: string): string {
  return /^[\w./=-]+$/.test(value) ? value : `'${value.replace(/['\u2018-\u201B]/g, '$&$&')}'`;
}
