import { readNamesFromFiles } from '../../git/names/from-files.ts';
import { printDirectly } from '../output.ts';
import { completeLine } from '../shell/completion/complete.ts';

/** Answers `__complete -- <shell> <line> [replaced]`, unless only git can read the repository. */
export async function answerCompletion(argv: readonly string[]): Promise<boolean> {
  const [, dashes, shell, line, replaced] = argv;
  if (dashes !== '--' || shell === undefined || line === undefined) return false;
  const reply = await completeLine({ shell, line, replaced }, readNamesFromFiles);
  if (reply !== null) printDirectly(`${reply}\n`);
  return reply !== null;
}
