import { loadBundle } from './code-cache.ts';
import { recoverWorkingDirectory } from './working-directory.ts';

// The entry point. Every run pays for what this file imports, so it stays small and leaves the rest to the bundle.
const argv = process.argv.slice(2);
recoverWorkingDirectory();
void loadBundle(argv[0] ?? '').main(argv);
