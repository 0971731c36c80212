import { dirname, join } from 'node:path';
import { readText } from '../system/files.ts';
import { gitDirOf } from './git-dir.ts';
import { objectsNamedIn } from './ref-storage.ts';
import { readReflog } from './reflog.ts';
import { git, gitLines } from './run.ts';
import { SEE_EVERYTHING } from './status.ts';

const MADE_HERE =
  /^(commit|cherry-pick|revert|am|rebase \((pick|reword|squash|fixup|continue)\))|Merge made by/;

/** Whether a clone has changes, a stash, or commits that it did not get from a remote. */
export async function hasUnpushedWork(checkout: string): Promise<boolean> {
  // The ceiling keeps git from answering for the checkout around a damaged clone.
  const env = { GIT_OPTIONAL_LOCKS: '0', GIT_CEILING_DIRECTORIES: dirname(checkout) };
  const gitDir = gitDirOf(checkout);
  // A tool that fetches one commit by its name leaves no remote-tracking branch.
  const fetched = objectsNamedIn((await readText(join(gitDir, 'FETCH_HEAD'))) ?? '');
  const notFromRemote = (refs: string): Promise<string[]> => {
    const input = fetched.map((commit) => `^${commit}\n`).join('');
    const args = ['rev-list', '--ignore-missing', '--stdin', refs, '--not', '--remotes'];
    return gitLines(checkout, args, { env, input });
  };
  const [changes, commits] = await Promise.all([
    git(checkout, [...SEE_EVERYTHING, 'status', '--porcelain'], { env }),
    notFromRemote('--all'),
  ]);
  if (changes !== '') return true;
  if (commits.length === 0) return false;

  // Git does not record where a tag came from, so a tagged commit counts as fetched unless the reflog shows it being made.
  const [tagged, history] = await Promise.all([notFromRemote('--tags'), readReflog(gitDir, 'HEAD')]);
  const fetchedByTag = new Set(tagged);
  for (const { commit, message } of history) if (MADE_HERE.test(message)) fetchedByTag.delete(commit);
  return commits.some((commit) => !fetchedByTag.has(commit));
}
