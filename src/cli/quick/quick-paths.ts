// Quick paths answer the calls that are too frequent to wait for oclif. The build makes each file imported below a
// bundle of its own, and test/cli/quick/bundles.test.ts keeps heavy packages out of them.
import { isCommandOrAlias } from './arguments.ts';

/** Each condition is a cheap first look. A quick path that is not sure prints nothing and returns false. */
export async function tryQuickPaths(argv: readonly string[], wasCwdDeleted: boolean): Promise<boolean> {
  const [first] = argv;
  const hasOtherFlags = argv.some((word) => /^-(?!C$|-json$)/.test(word));
  const isPlainList = isCommandOrAlias('list', guessCommandWord(argv)) && !hasOtherFlags;
  const isPlainCreate = argv.at(-2) === 'create' && !hasOtherFlags;
  const isSwitch = isCommandOrAlias('switch', argv.at(-2));
  const isHelp = argv.length === 0 || argv.some((word) => /^(help|-h|--help|--version)$/.test(word));
  return (
    (first === '__hook' &&
      argv[1] === 'usage' &&
      (await import('./agent-usage.ts')).answerAgentUsage(argv)) ||
    (first === '__hook' &&
      argv[1] === 'codex' &&
      (await (await import('./codex-hook.ts')).answerCodexHook(argv))) ||
    (first === '__hook' &&
      argv[2] === 'plugin' &&
      (await (await import('./plugin-hook.ts')).answerPluginHook())) ||
    (first === '__hook' && (await (await import('./agent-hook.ts')).answerAgentHook(argv))) ||
    (first === '__complete' && (await (await import('./complete.ts')).answerCompletion(argv))) ||
    (argv.includes('--line') && (await import('./status-line.ts')).answerStatusLine(argv)) ||
    (isSwitch && (await (await import('./switch.ts')).answerSwitch(argv))) ||
    (isPlainList && (await (await import('./list.ts')).answerList(argv, wasCwdDeleted))) ||
    (isPlainCreate && (await (await import('./create.ts')).answerCreate(argv, wasCwdDeleted))) ||
    (first === 'init' && (await import('./init.ts')).answerInit(argv)) ||
    (isHelp && (await import('./help.ts')).answerHelp(argv))
  );
}

/** A guess, made without the catalog. A wrong one costs time and nothing else. */
export function guessCommandWord(argv: readonly string[]): string {
  return argv.find((word, index) => !word.startsWith('-') && argv[index - 1] !== '-C') ?? '';
}
