import { isCommandOrAlias } from './arguments.ts';
import type { StartDirectory } from '../working-directory.ts';

/** A call that is too frequent to wait for oclif. Each is a bundle of its own, which holds no oclif or execa. */
interface QuickPath {
  /** A cheap first look. */
  matches(argv: readonly string[]): boolean;
  /** `answer` returns false, having printed nothing, to leave the call to the full CLI. */
  load(): Promise<{ answer: (argv: readonly string[], start: StartDirectory) => boolean | Promise<boolean> }>;
}

const QUICK_PATHS: readonly QuickPath[] = [
  { matches: ([command]) => command === '__hook', load: () => import('./agent-hook.ts') },
  { matches: ([command]) => command === '__complete', load: () => import('./complete.ts') },
  { matches: (argv) => argv.includes('--line'), load: () => import('./status-line.ts') },
  { matches: (argv) => isCommandOrAlias('switch', argv.at(-2)), load: () => import('./switch.ts') },
  {
    matches: (argv) =>
      isCommandOrAlias('list', guessCommandWord(argv)) && !argv.some((word) => /^-(?!C$|-json$)/.test(word)),
    load: () => import('./list.ts'),
  },
  { matches: ([command]) => command === 'init', load: () => import('./init.ts') },
  {
    matches: (argv) => argv.length === 0 || argv.some((word) => /^(help|-h|--help|--version)$/.test(word)),
    load: () => import('./help.ts'),
  },
];

export async function tryQuickPaths(argv: readonly string[], start: StartDirectory): Promise<boolean> {
  for (const path of QUICK_PATHS) {
    if (path.matches(argv) && (await (await path.load()).answer(argv, start))) return true;
  }
  return false;
}

/** A guess, made without the catalog. A wrong one costs time and nothing else. */
export function guessCommandWord(argv: readonly string[]): string {
  return argv.find((word, index) => !word.startsWith('-') && argv[index - 1] !== '-C') ?? '';
}
