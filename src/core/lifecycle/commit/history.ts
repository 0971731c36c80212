import { git } from '../../../git/run.ts';

export interface LoggedCommit {
  commit: string;
  tree: string;
  parents: string;
  authoredAt: string;
  subject: string;
}

/** Newest first. */
export async function recentCommits(path: string, count: number): Promise<LoggedCommit[]> {
  const format = '--format=%H%x00%T%x00%P%x00%at%x00%s';
  const output = await git(path, [
    'rev-list',
    '--no-commit-header',
    '--encoding=UTF-8',
    format,
    `--max-count=${count}`,
    'HEAD',
    '--',
  ]);
  return output
    .trimEnd()
    .split('\n')
    .map((line) => {
      const [commit = '', tree = '', parents = '', authoredAt = '', subject = ''] = line.split('\0');
      return { commit, tree, parents, authoredAt, subject };
    });
}

export async function headCommit(path: string): Promise<LoggedCommit> {
  const [head] = await recentCommits(path, 1);
  if (head === undefined) throw new TypeError('git listed no commit for HEAD.');
  return head;
}
