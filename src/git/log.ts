import { gitList } from './run.ts';

export interface CommitNote {
  commit: string;
  message: string;
}

/** The commits that `to` has and `from` lacks, oldest first. */
export async function commitsBetween(cwd: string, from: string, to: string): Promise<CommitNote[]> {
  const format = ['--no-commit-header', '--reverse', '--topo-order', '--format=%H %B%x00'];
  const entries = await gitList(cwd, ['rev-list', ...format, '--end-of-options', `${from}..${to}`, '--']);
  return entries.flatMap((entry) => {
    const [, commit, message = ''] = /^\s*(\w+) (.*)$/s.exec(entry) ?? [];
    return commit === undefined ? [] : [{ commit, message: message.trim() }];
  });
}
