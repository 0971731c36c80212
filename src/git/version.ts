import { failed } from '../system/errors.ts';
import { gitValue } from './run.ts';

/** The first git with `merge-tree --write-tree` and `patch-id --verbatim`, which detect a squash-merged branch. */
const OLDEST = { major: 2, minor: 39 };

/** Returns git's version, or throws if it is too old. */
export async function checkGitVersion(): Promise<string> {
  const [version = 'of an unknown version', major, minor] =
    /(\d+)\.(\d+)\S*/.exec(await gitValue('/', ['--version'])) ?? [];
  if (Number(major) > OLDEST.major || (Number(major) === OLDEST.major && Number(minor) >= OLDEST.minor)) {
    return version;
  }
  const message = `Git ${version} is too old: wtx needs ${OLDEST.major}.${OLDEST.minor} or newer.`;
  throw failed('git_too_old', message, {
    hint: 'Upgrade it from https://git-scm.com/downloads, then run the same command again.',
  });
}
