import { recentCommits, type LoggedCommit } from '../../git/commits.ts';

export async function headCommit(path: string): Promise<LoggedCommit> {
  const [head] = await recentCommits(path, 1);
  if (head === undefined) throw new TypeError('git listed no commit for HEAD.');
  return head;
}
