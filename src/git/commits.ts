import type { Variables } from '../system/child-environment.ts';
import { git, gitLines, gitList, gitValue } from './run.ts';

type Revisions = readonly string[];

export interface Commit {
  id: string;
  author: { name: string; email: string; date: string };
  /** The first line of the message, and the rest. */
  subject: string;
  body: string;
}

/** The commits that `tip` has and none of `others` has, oldest first, without merges. Missing `others` are ignored. */
export function commitsOnlyIn(cwd: string, tip: string, others: Revisions): Promise<Commit[]> {
  return readCommits(cwd, ['--no-merges', '--ignore-missing', ...rangeOf(tip, others)]);
}

/** The commits that `to` has and `from` lacks, oldest first, with merges. */
export function commitsBetween(cwd: string, from: string, to: string): Promise<Commit[]> {
  return readCommits(cwd, rangeOf(to, [from]));
}

/** Whether `tip` has a commit that none of `others` has. Missing `others` are ignored. */
export async function hasCommitsBeyond(cwd: string, tip: string, others: Revisions): Promise<boolean> {
  return (await git(cwd, ['rev-list', '-1', '--ignore-missing', ...rangeOf(tip, others)])) !== '';
}

/** The commits on the line of first parents from `tip` that none of `others` has, newest first. */
export async function firstParentCommits(
  cwd: string,
  tip: string,
  others: Revisions,
): Promise<{ id: string; isMerge: boolean }[]> {
  const lines = await gitLines(cwd, ['rev-list', '--first-parent', '--parents', ...rangeOf(tip, others)]);
  return lines
    .map((line) => line.split(' '))
    .map(([id = '', ...parents]) => ({ id, isMerge: parents.length > 1 }));
}

export interface LoggedCommit {
  commit: string;
  tree: string;
  parents: string;
  authoredAt: string;
  subject: string;
}

/** The last `count` commits of HEAD, newest first. */
export async function recentCommits(path: string, count: number): Promise<LoggedCommit[]> {
  const format = '--format=%H%x00%T%x00%P%x00%at%x00%s';
  const flags = ['--no-commit-header', '--encoding=UTF-8', format, `--max-count=${count}`];
  return (await gitLines(path, ['rev-list', ...flags, 'HEAD', '--'])).map((line) => {
    const [commit = '', tree = '', parents = '', authoredAt = '', subject = ''] = line.split('\0');
    return { commit, tree, parents, authoredAt, subject };
  });
}

/** The files that these commits add or change, each once. */
export async function pathsChangedByCommits(cwd: string, commits: readonly string[]): Promise<string[]> {
  if (commits.length === 0) return [];
  const flags = ['--stdin', '-r', '-z', '--root', '--name-only', '--no-commit-id', '--diff-filter=AM'];
  return [...new Set(await gitList(cwd, ['diff-tree', ...flags], { input: `${commits.join('\n')}\n` }))];
}

export async function hasMergeCommitsBetween(cwd: string, from: string, to: string): Promise<boolean> {
  return (await git(cwd, ['rev-list', '--merges', '-1', `${from}..${to}`])) !== '';
}

/** The short ID and the subject of each commit of `tip` that no tag has, and no branch but `branches`, here or on a remote. */
export function summarizeUnsharedCommits(
  cwd: string,
  tip: string,
  branches: readonly string[],
): Promise<string[]> {
  const except = (prefix: string): string[] => branches.map((branch) => `--exclude=${prefix}${branch}`);
  const others = [...except(''), '--branches', ...except('*/'), '--remotes', '--tags'];
  return gitLines(cwd, ['log', '--no-show-signature', '--format=%h %s', tip, '--not', ...others, '--']);
}

/** The authors of the commits that `tip` has and none of `others` has, newest first. Missing commits are ignored. */
export async function listAuthorEmails(
  cwd: string,
  tip: string,
  others: Revisions,
  most = -1,
): Promise<string[]> {
  const flags = ['--no-show-signature', '--ignore-missing', '--format=<%ae>', `--max-count=${most}`];
  // The brackets keep an empty address from being an empty line.
  return (await gitLines(cwd, ['log', ...flags, ...rangeOf(tip, others)])).map((line) => line.slice(1, -1));
}

export async function commitDateOf(cwd: string, commit: string): Promise<Date> {
  const seconds = await gitValue(cwd, ['log', '-1', '--no-show-signature', '--format=%ct', commit, '--']);
  return new Date(Number(seconds) * 1000);
}

/** The subject of the newest commit of `tip` that is not a merge. */
export function lastSubjectOf(cwd: string, tip: string, env?: Variables): Promise<string> {
  const flags = ['--no-commit-header', '--format=%s', '--no-merges', '--max-count=1'];
  return gitValue(cwd, ['rev-list', ...flags, tip, '--'], { env });
}

async function readCommits(cwd: string, selection: readonly string[]): Promise<Commit[]> {
  const format = ['-z', '--format=%H%n%an%n%ae%n%aI%n%B', '--no-show-signature', '--encoding=UTF-8'];
  return (await gitList(cwd, ['log', ...format, '--reverse', '--topo-order', ...selection])).map((entry) => {
    const [id = '', name = '', email = '', date = '', subject = '', ...body] = entry.split('\n');
    return { id, author: { name, email, date }, subject: subject.trim(), body: body.join('\n').trim() };
  });
}

function rangeOf(tip: string, others: Revisions): string[] {
  return ['--end-of-options', tip, ...others.map((other) => `^${other}`), '--'];
}
