/** A call that is too frequent to wait for oclif. What it loads must import no oclif, execa or zod. */
interface QuickPath {
  /** A cheap first look. */
  matches(argv: readonly string[]): boolean;
  /** `answer` returns false, having printed nothing, to leave the call to the full CLI. */
  load(): Promise<{ answer: (argv: readonly string[]) => boolean | Promise<boolean> }>;
}

const QUICK_PATHS: readonly QuickPath[] = [
  { matches: ([command]) => command === '__hook', load: () => import('./agent-hook.ts') },
  { matches: ([command]) => command === '__complete', load: () => import('./shell/completion/quick.ts') },
  { matches: (argv) => argv.includes('--line'), load: () => import('./status-line.ts') },
  {
    matches: (argv) => /^(switch|sw|checkout|co)$/.test(argv.at(-2) ?? ''),
    load: () => import('./quick-switch.ts'),
  },
  { matches: ([command]) => command === 'init', load: () => import('./shell/quick-init.ts') },
  {
    matches: (argv) => argv.length === 0 || argv.some((word) => /^(help|-h|--help|--version)$/.test(word)),
    load: () => import('./help/quick.ts'),
  },
];

export async function answerQuickly(argv: readonly string[]): Promise<boolean> {
  for (const path of QUICK_PATHS) {
    if (path.matches(argv) && (await (await path.load()).answer(argv))) return true;
  }
  return false;
}
