import { git, gitList } from './run.ts';

export interface Commit {
  id: string;
  author: { name: string; email: string; date: string };
  /** The first line of the message, and the rest. */
  subject: string;
  body: string;
}

/** The commits that `tip` has and none of `others` has, oldest first, without merges. Missing `others` are ignored. */
export function commitsOnlyIn(cwd: string, tip: string, others: readonly string[]): Promise<Commit[]> {
  return log(cwd, ['--no-merges', '--ignore-missing', ...rangeOf(tip, others)]);
}

/** The commits that `to` has and `from` lacks, oldest first, with merges. */
export function commitsBetween(cwd: string, from: string, to: string): Promise<Commit[]> {
  return log(cwd, rangeOf(to, [from]));
}

/** Whether `tip` has a commit that none of `others` has. Missing `others` are ignored. */
export async function hasCommitsBeyond(
  cwd: string,
  tip: string,
  others: readonly string[],
): Promise<boolean> {
  return (await git(cwd, ['rev-list', '-1', '--ignore-missing', ...rangeOf(tip, others)])) !== '';
}

async function log(cwd: string, selection: readonly string[]): Promise<Commit[]> {
  const format = ['-z', '--format=%H%n%an%n%ae%n%aI%n%B', '--no-show-signature', '--encoding=UTF-8'];
  return (await gitList(cwd, ['log', ...format, '--reverse', '--topo-order', ...selection])).map((entry) => {
    const [id = '', name = '', email = '', date = '', subject = '', ...body] = entry.split('\n');
    return { id, author: { name, email, date }, subject: subject.trim(), body: body.join('\n').trim() };
  });
}

function rangeOf(tip: string, others: readonly string[]): string[] {
  return ['--end-of-options', tip, ...others.map((other) => `^${other}`), '--'];
}
