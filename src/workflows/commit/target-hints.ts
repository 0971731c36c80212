// The steps of `commit` write their hints for someone who stands in the worktree. With a target the person is elsewhere,
// where the same commands would act on another branch. One place rewrites them, so that no step can forget to.
import type { Ui } from '../../core/ui/index.ts';
import { withHint, WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';

export interface CommitTarget {
  /** As the person typed it. */
  name: string;
  path: string;
}

/** Only where no argument follows. */
const TAKES_TARGET = /\bwt (commit|finish|open)(?=$|[.,\n]| --| &&)/g;
/** A hint's command follows a colon or `&&`, which tells it from the word "git" in a sentence. */
const TAKES_DIRECTORY = /(?<=: |&& )(git|wt(?= create ))(?= (?!-C ))/g;

export function nameTargetInHint(hint: string, { name, path }: CommitTarget): string {
  return hint
    .replace(TAKES_DIRECTORY, (program) => `${program} -C ${shellWord(path)}`)
    .replace(TAKES_TARGET, (command) => `${command} ${shellWord(name)}`);
}

export function nameTargetInError(error: unknown, target: CommitTarget): unknown {
  if (!(error instanceof WtxError) || error.hint === null) return error;
  return withHint(error, nameTargetInHint(error.hint, target));
}

export function nameTargetInWarnings(ui: Ui, target: CommitTarget): Ui {
  const warn: Ui['warn'] = (message, hint) => ui.warn(message, hint && nameTargetInHint(hint, target));
  // A library user's `Ui` may be a class, whose methods a spread would lose.
  return Object.assign(Object.create(ui) as Ui, { warn });
}
