import { isCommittedStage, peekStage } from '../../branches/index.ts';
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

/** Why the agent may not run a shell command yet, or null if it may. An unreadable stage blocks too. */
export function whyCommandIsBlocked(script: string, folder: string): string | null {
  const blocked = findBlockedCommand(script);
  if (blocked === null || isCommittedStage(peekStage(folder))) return null;
  return (
    `wtx blocked "${blocked}": a person has to try this work before it is committed. Do not look for another way. ` +
    'Leave the changes uncommitted, say how to test them, and ask the person to run `wt commit` in their own shell.'
  );
}

/** The first command in the script that commits, pushes or merges, such as `git push`. */
export function findBlockedCommand(script: string, seen = new Set<string>()): string | null {
  const commands = parseShellCommands(script);
  const input = commands.flatMap((command) => command.input);
  return firstFound(commands, ({ words }) => blockedInWords(words, input, seen));
}

/** `seen` skips words that were checked already. Nested wrappers could otherwise time the hook out, which blocks nothing. */
function blockedInWords(words: Words, input: Words, seen: Set<string>): string | null {
  const key = JSON.stringify([words, input]);
  if (seen.has(key)) return null;
  seen.add(key);
  const first = words.findIndex((word) => !/^\w+\+?=/.test(word));
  if (first === -1) return null;
  const [program = '', ...args] = words.slice(first);
  const name = programName(program);
  if (name === 'git') return blockedSubcommand('git', args, ['commit', 'push']);
  if (WTX.includes(name)) return blockedInWtx(args, input, seen);
  if (name === 'eval') return findBlockedCommand(args.join(' '), seen);
  if (SHELLS.includes(name))
    return firstFound([...args, ...input], (script) => findBlockedCommand(script, seen));
  if (!WRAPPERS.has(name)) return null;
  const starts = args.flatMap((word, index) => (WATCHED.includes(programName(word)) ? [index] : []));
  return firstFound(starts, (index) => blockedInWords(args.slice(index), input, seen));
}

function blockedInWtx(args: Words, input: Words, seen: Set<string>): string | null {
  const subcommand = subcommandOf(args);
  if (subcommand === 'exec') return blockedInWords(args.slice(args.lastIndexOf('--') + 1), input, seen);
  if (subcommand === 'start' && args.includes('--chain')) return 'wtx start --chain';
  return blockedSubcommand('wtx', args, ['commit', 'finish']);
}

/** A subcommand that is only known at run time could be any, so it is blocked. */
function blockedSubcommand(program: string, args: Words, blocked: Words): string | null {
  const subcommand = subcommandOf(args) ?? '';
  return blocked.includes(subcommand) || subcommand.includes('$') ? `${program} ${subcommand}` : null;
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
