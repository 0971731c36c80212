import { dirname } from 'node:path';
import { guessCommandWord, tryQuickPaths } from './quick/quick-paths.ts';

// The entry point. Every run pays for what this file imports, so it stays small and leaves the rest to the bundle.
async function launch(): Promise<void> {
  if (process.platform === 'win32') {
    (await import('./report-failure.ts')).reportNativeWindows(argv);
    return;
  }
  const wasCwdDeleted = leaveDeletedDirectory();
  if (await tryQuickPaths(argv, wasCwdDeleted)) return;
  const { loadBundle } = await import('./code-cache.ts');
  await loadBundle('cli', guessCommandWord(argv)).main(argv, wasCwdDeleted);
}

/** Node throws in a directory that was deleted. Steps out to the nearest one that is left, and keeps PWD as a clue. */
function leaveDeletedDirectory(): boolean {
  try {
    process.cwd();
    return false;
  } catch {
    enterNearest(process.env.PWD ?? '/');
    return true;
  }
}

function enterNearest(path: string): void {
  try {
    process.chdir(path);
  } catch {
    enterNearest(path.startsWith('/') ? dirname(path) : '/');
  }
}

const argv = process.argv.slice(2);
const crash = (error: unknown): void =>
  void import('./report-failure.ts').then(({ reportCrash }) => reportCrash(error, argv));
process.on('uncaughtException', crash);
launch().catch(crash);
