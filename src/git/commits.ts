import { gitList } from './run.ts';

export interface Commit {
  id: string;
  author: { name: string; email: string; date: string };
  /** The first line of the message, and the rest. */
  subject: string;
  body: string;
}

/** The commits that `tip` has and none of `others` has, oldest first, without merges. Missing `others` are ignored. */
export async function commitsOnlyIn(cwd: string, tip: string, others: readonly string[]): Promise<Commit[]> {
  const format = ['-z', '--format=%H%n%an%n%ae%n%aI%n%B', '--no-show-signature', '--encoding=UTF-8'];
  const walk = ['--reverse', '--topo-order', '--no-merges', '--ignore-missing'];
  const range = ['--end-of-options', tip, ...others.map((other) => `^${other}`), '--'];
  return (await gitList(cwd, ['log', ...format, ...walk, ...range])).map((entry) => {
    const [id = '', name = '', email = '', date = '', subject = '', ...body] = entry.split('\n');
    return { id, author: { name, email, date }, subject: subject.trim(), body: body.join('\n').trim() };
  });
}
