// Finds the calls of git, wtx and other programs in a shell script, through wrappers, nested shells and `wt exec`.
import { parseShellCommands } from './parse-shell.ts';

type Words = readonly string[];

const SHELLS = ['sh', 'bash', 'zsh', 'dash', 'ksh', 'fish'];
const WTX = ['wt', 'wtx'];
const WATCHED = ['git', 'eval', ...SHELLS, ...WTX];
/** Words that another command follows. */
const WRAPPERS = new Set(
  `! { if then elif else while until do time env command builtin exec sudo doas nice nohup setsid stdbuf timeout flock
   xargs find watch npx npm pnpm pnpx yarn bun bunx node direnv mise`.split(/\s+/),
);
const OPTIONS_WITH_VALUE = new Set(
  '-C -c --directory --git-dir --work-tree --namespace --config-env --attr-source'.split(' '),
);

export interface WatchedCall {
  program: 'git' | 'wtx';
  /** It holds a `$` if it is only known at run time. */
  subcommand: string;
  args: Words;
}

export interface ProgramCall extends Omit<WatchedCall, 'program'> {
  program: string;
  /** Another program starts it, such as `xargs`. */
  isWrapped: boolean;
}

interface CallSearch {
  otherPrograms: Words;
  /** Words that were checked already. Nested wrappers could otherwise time the hook out, which blocks nothing. */
  seen: Set<string>;
}

/** The first name that `judge` gives to a call of git or wtx in the script. */
export function findWatchedCall(script: string, judge: (call: WatchedCall) => string | null): string | null {
  const names = listCalls(script).map(({ program, subcommand, args }) =>
    judge({ program: program === 'git' ? 'git' : 'wtx', subcommand, args }),
  );
  return names.find((name) => name !== null) ?? null;
}

/** The calls of git, wtx and the other programs, in the script's order. */
export function listCalls(script: string, otherPrograms: Words = []): ProgramCall[] {
  return listInScript(script, { otherPrograms, seen: new Set() });
}

function listInScript(script: string, search: CallSearch): ProgramCall[] {
  const commands = parseShellCommands(script);
  const input = commands.flatMap((command) => command.input);
  return commands.flatMap(({ words }) => listInWords(words, input, search));
}

function listInWords(words: Words, input: Words, search: CallSearch, isWrapped = false): ProgramCall[] {
  const first = words.findIndex((word) => !/^\w+\+?=/.test(word));
  if (first === -1) return [];
  const [program = '', ...args] = words.slice(first);
  const [name, subcommand] = [programName(program), subcommandOf(args) ?? ''];
  const isWtx = WTX.includes(name);
  const isListed = name === 'git' || (isWtx && subcommand !== 'exec') || search.otherPrograms.includes(name);
  const own = isListed ? [{ program: isWtx ? 'wtx' : name, subcommand, args, isWrapped }] : [];
  // The outer wrapper looks at all the words that follow.
  return isWrapped && WRAPPERS.has(name) ? own : [...own, ...listStartedBy(name, args, input, search)];
}

/** The calls that a shell, a wrapper or `wt exec` makes in turn. */
function listStartedBy(name: string, args: Words, input: Words, search: CallSearch): ProgramCall[] {
  const key = JSON.stringify([name, args, input]);
  if (search.seen.has(key)) return [];
  search.seen.add(key);
  if (WTX.includes(name) && subcommandOf(args) === 'exec')
    return listInWords(args.slice(args.lastIndexOf('--') + 1), input, search);
  if (name === 'eval') return listInScript(args.join(' '), search);
  if (SHELLS.includes(name)) return [...args, ...input].flatMap((script) => listInScript(script, search));
  if (!WRAPPERS.has(name)) return [];
  const watched = [...WATCHED, ...search.otherPrograms];
  return args.flatMap((word, index) =>
    watched.includes(programName(word)) ? listInWords(args.slice(index), input, search, true) : [],
  );
}

function subcommandOf(args: Words): string | undefined {
  return args.find((word, index) => !word.startsWith('-') && !OPTIONS_WITH_VALUE.has(args[index - 1] ?? ''));
}

/** `/usr/bin/git`, `wtx@latest` and `bin/wtx.cjs` all count as `git` or `wtx`. */
function programName(word: string): string {
  return word.slice(word.lastIndexOf('/') + 1).replace(/(@.*|\.cjs|\.exe)$/, '');
}
