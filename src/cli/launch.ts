import { answerQuickly } from './quick-paths.ts';
import { recoverWorkingDirectory } from './working-directory.ts';

// The entry point. Every run pays for what this file imports, so it stays small and leaves the rest to the bundle.
async function launch(argv: string[]): Promise<void> {
  const wasStranded = recoverWorkingDirectory();
  if (await answerQuickly(argv)) return;
  const { loadBundle } = await import('./code-cache.ts');
  await loadBundle(commandHint(argv)).main(argv, { wasStranded });
}

/** Only picks a code cache, so a wrong guess costs time and nothing else. */
function commandHint(argv: readonly string[]): string {
  return argv.find((word, index) => !word.startsWith('-') && argv[index - 1] !== '-C') ?? '';
}

void launch(process.argv.slice(2));
