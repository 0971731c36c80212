import { failed } from '../system/errors.ts';
import { gitValue } from './run.ts';

/** The first with both `merge-tree --write-tree` and `patch-id --verbatim`, which tell that a branch was squashed in. */
const OLDEST = { major: 2, minor: 39 };

/** Returns git's version, or throws if it is too old. */
export async function checkGitVersion(): Promise<string> {
  const [version = 'of an unknown version', major, minor] =
    /(\d+)\.(\d+)\S*/.exec(await gitValue('/', ['--version'])) ?? [];
  if (Number(major) > OLDEST.major || (Number(major) === OLDEST.major && Number(minor) >= OLDEST.minor)) {
    return version;
  }
  throw failed(
    'git_too_old',
    `Git ${version} is too old: wtx needs ${OLDEST.major}.${OLDEST.minor} or newer.`,
    {
      hint: 'Upgrade it from https://git-scm.com/downloads, then run the same command again.',
    },
  );
}
