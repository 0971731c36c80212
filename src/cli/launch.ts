import { guessCommandWord, tryQuickPaths } from './quick/quick-paths.ts';
import { recoverWorkingDirectory } from './working-directory.ts';

// The entry point. Every run pays for what this file imports, so it stays small and leaves the rest to the bundle.
async function launch(): Promise<void> {
  const start = recoverWorkingDirectory();
  if (await tryQuickPaths(argv, start)) return;
  const { loadBundle } = await import('./code-cache.ts');
  await loadBundle('cli', guessCommandWord(argv)).main(argv, start);
}

const argv = process.argv.slice(2);
const crash = (error: unknown): void =>
  void import('./report-failure.ts').then(({ reportCrash }) => reportCrash(error, argv));
process.on('uncaughtException', crash);
launch().catch(crash);
