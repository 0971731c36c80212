import {
  findCatalogCommand,
  flagsOfCommand,
  type Catalog,
  type CommandEntry,
  type FlagEntry,
} from './catalog.ts';

/** A command line, read just far enough to route it, explain it or complete it. Validating is left to oclif. */
export interface Invocation {
  /** The deepest command or topic that the words name. */
  command: CommandEntry | undefined;
  /** Everything but that name, in order. */
  rest: string[];
  positionals: string[];
  flags: { flag: FlagEntry; value?: string }[];
  unknownFlags: string[];
  /** The line ends in a flag that still needs its value. */
  awaitedFlag: FlagEntry | undefined;
  /** A `--` has ended the flags. */
  isLiteral: boolean;
  wantsHelp: boolean;
}

/** Global flags may come before the command's name, as in `wtx -C dir list`, which is how git taught people. */
export function readInvocation(catalog: Catalog, words: readonly string[]): Invocation {
  const line: Invocation = {
    command: undefined,
    rest: [],
    positionals: [],
    flags: [],
    unknownFlags: [],
    awaitedFlag: undefined,
    isLiteral: false,
    wantsHelp: false,
  };
  for (const word of words) if (!readName(catalog, line, word)) readWord(catalog, line, word);
  return line;
}

export function flagValues({ flags }: Invocation, name: string): string[] {
  return flags.flatMap(({ flag, value }) => (flag.name === name && value !== undefined ? [value] : []));
}

export function hasFlag({ flags }: Invocation, name: string): boolean {
  return flags.some(({ flag }) => flag.name === name);
}

function readName(catalog: Catalog, line: Invocation, word: string): boolean {
  if (line.awaitedFlag || line.isLiteral || line.positionals.length > 0) return false;
  // `wtx wt create` is `wtx create`, and `wtx help create` is `wtx create --help`.
  if (line.command === undefined && (word === 'wt' || word === 'help')) {
    line.wantsHelp ||= word === 'help';
    return true;
  }
  const command = findCatalogCommand(catalog, line.command ? `${line.command.name} ${word}` : word);
  if (command) line.command = command;
  return command !== undefined;
}

function readWord(catalog: Catalog, line: Invocation, word: string): void {
  line.rest.push(word);
  if (line.awaitedFlag) {
    line.flags.push({ flag: line.awaitedFlag, value: word });
    line.awaitedFlag = undefined;
  } else if (line.isLiteral || !/^-./.test(word)) line.positionals.push(word);
  else if (word === '--') line.isLiteral = true;
  else if (word === '--help' || word === '-h') line.wantsHelp = true;
  else readFlag(flagsOfCommand(catalog, line.command), line, word);
}

/** Reads `--name`, `--name=value`, `-x`, `-xvalue` and `-xyz`. */
function readFlag(known: readonly FlagEntry[], line: Invocation, word: string): void {
  const isLong = word.startsWith('--');
  const spelling = isLong ? word.replace(/=.*/s, '') : word.slice(0, 2);
  const tail = word.slice(spelling.length);
  const flag = known.find(({ spellings }) => spellings.includes(spelling));
  if (flag === undefined) line.unknownFlags.push(isLong ? spelling : word);
  else if (flag.placeholder === undefined) {
    line.flags.push({ flag });
    if (!isLong && tail !== '') readFlag(known, line, `-${tail}`);
  } else if (tail === '') line.awaitedFlag = flag;
  else line.flags.push({ flag, value: tail.replace(/^=/, '') });
}
