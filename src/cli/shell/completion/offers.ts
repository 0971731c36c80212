import { resolve } from 'node:path';
import { expandHome } from '../../../system/user-directories.ts';
import { flagsOfCommand, commandWordsAfter, type ArgumentEntry, type Catalog } from '../../catalog.ts';
import type { CompletionSource } from '../../command-metadata.ts';
import { hasFlag, readInvocation, flagValues, type Invocation } from '../../invocation.ts';
import { splitShellLine } from './shell-words.ts';

export interface CompletionCandidate {
  value: string;
  description?: string;
}

/** What fits at the cursor, as far as the command definitions tell. */
export interface CompletionOffer {
  candidates: CompletionCandidate[];
  /** More to look up, in `directory`. */
  source?: CompletionSource;
  directory: string;
  /** What the word has before the value, as in `--base=`. */
  prefix: string;
}

export function completionOfferFor(catalog: Catalog, typed: string): CompletionOffer {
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

type Values = Pick<CompletionOffer, 'candidates' | 'source'>;

function valuesFor(input: ArgumentEntry | undefined): Values {
  return { candidates: (input?.options ?? []).map((value) => ({ value })), source: input?.completes };
}

function positionalsFor(catalog: Catalog, line: Invocation): Values {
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

function flagsFor(catalog: Catalog, line: Invocation): CompletionCandidate[] {
  const flags = flagsOfCommand(catalog, line.command)
    .filter(({ name, hidden, repeatable }) => !hidden && (repeatable || !hasFlag(line, name)))
    .flatMap(({ spellings, summary }) => spellings.map((value) => ({ value, description: summary })));
  const version = line.command ? [] : [{ value: '--version', description: 'Show the version.' }];
  return [...flags, { value: '--help', description: 'Show help.' }, ...version];
}
