// Finds the calls of git and wtx in a shell script, through wrappers, nested shells and `wt exec`.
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

interface CallSearch {
  judge: (call: WatchedCall) => string | null;
  /** Words that were checked already. Nested wrappers could otherwise time the hook out, which blocks nothing. */
  seen: Set<string>;
}

/** The first name that `judge` gives to a call in the script. */
export function findWatchedCall(script: string, judge: CallSearch['judge']): string | null {
  return findInScript(script, { judge, seen: new Set() });
}

function findInScript(script: string, search: CallSearch): string | null {
  const commands = parseShellCommands(script);
  const input = commands.flatMap((command) => command.input);
  return firstFound(commands, ({ words }) => findInWords(words, input, search));
}

function findInWords(words: Words, input: Words, search: CallSearch): string | null {
  const key = JSON.stringify([words, input]);
  if (search.seen.has(key)) return null;
  search.seen.add(key);
  const first = words.findIndex((word) => !/^\w+\+?=/.test(word));
  if (first === -1) return null;
  const [program = '', ...args] = words.slice(first);
  const [name, subcommand] = [programName(program), subcommandOf(args) ?? ''];
  if (name === 'git') return search.judge({ program: 'git', subcommand, args });
  if (WTX.includes(name)) {
    return subcommand === 'exec'
      ? findInWords(args.slice(args.lastIndexOf('--') + 1), input, search)
      : search.judge({ program: 'wtx', subcommand, args });
  }
  if (name === 'eval') return findInScript(args.join(' '), search);
  if (SHELLS.includes(name)) return firstFound([...args, ...input], (script) => findInScript(script, search));
  if (!WRAPPERS.has(name)) return null;
  const starts = args.flatMap((word, index) => (WATCHED.includes(programName(word)) ? [index] : []));
  return firstFound(starts, (index) => findInWords(args.slice(index), input, search));
}

function subcommandOf(args: Words): string | undefined {
  return args.find((word, index) => !word.startsWith('-') && !OPTIONS_WITH_VALUE.has(args[index - 1] ?? ''));
}

/** `/usr/bin/git`, `wtx@latest` and `bin/wtx.cjs` all count as `git` or `wtx`. */
function programName(word: string): string {
  return word.slice(word.lastIndexOf('/') + 1).replace(/(@.*|\.cjs|\.exe)$/, '');
}

function firstFound<T>(items: readonly T[], look: (item: T) => string | null): string | null {
  return items.map((item) => look(item)).find((found) => found !== null) ?? null;
}
