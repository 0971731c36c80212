import type { Variables } from '../system/child-environment.ts';
import { askRefFiles } from './ref-files.ts';
import { askGit, git, gitLines, gitValue, tryGit } from './run.ts';

/** Git has no rule against these names, so it need not be asked. */
const PLAINLY_VALID = /^\w[\w-]*(\/[\w-]+)*$/;

/** Git is always given a ref's full name, because a short one can also mean a tag, a file or a flag. */
export function branchRef(branch: string): string {
  return `refs/heads/${branch}`;
}

/** The reverse of `branchRef`. Any other name stays as it is. */
export function branchNameOf(ref: string): string {
  return ref.replace(/^refs\/heads\//, '');
}

export function remoteRef(remote: string, branch: string): string {
  return `refs/remotes/${remote}/${branch}`;
}

/**
 * Null if the revision names no commit. For HEAD and a branch, it may not check that the commit is stored: a damaged
 * branch still exists, and git refuses whatever needs its commit.
 */
export async function resolveCommit(cwd: string, revision: string): Promise<string | null> {
  const read = readCheckedOutOrBranch(cwd, revision);
  if (read !== null) return read.commit;
  return askGit(cwd, ['rev-parse', '--quiet', '--verify', '--end-of-options', `${revision}^{commit}`]);
}

/** HEAD and branches hold nothing but commits, so git's files can tell theirs. Null if git has to be asked. */
function readCheckedOutOrBranch(cwd: string, revision: string): { commit: string | null } | null {
  if (revision === 'HEAD') return askRefFiles(cwd, (files) => files.head());
  if (!revision.startsWith(branchRef(''))) return null;
  return askRefFiles(cwd, (files) => ({ commit: files.ref(revision)?.commit ?? null }));
}

export function treeOf(cwd: string, commit: string): Promise<string> {
  return gitValue(cwd, ['rev-parse', '--verify', '--end-of-options', `${commit}^{tree}`]);
}

/** `commits` are IDs. */
export async function treesOf(cwd: string, commits: readonly string[]): Promise<string[]> {
  const lines = await gitLines(cwd, ['rev-parse', ...commits.map((commit) => `${commit}^{tree}`), '--']);
  return lines.slice(0, commits.length);
}

/** Fails before the first commit. */
export async function resolveHead(cwd: string, env?: Variables): Promise<string> {
  const read = env === undefined ? readCheckedOutOrBranch(cwd, 'HEAD') : null;
  return read?.commit ?? gitValue(cwd, ['rev-parse', '--verify', 'HEAD'], { env });
}

export async function resolveHeadAndTree(cwd: string): Promise<{ commit: string; tree: string }> {
  const [commit = '', tree = ''] = (await git(cwd, ['rev-parse', 'HEAD', 'HEAD^{tree}', '--'])).split('\n');
  return { commit, tree };
}

/** Null on a detached HEAD. */
export async function currentBranch(cwd: string): Promise<string | null> {
  const read = askRefFiles(cwd, (files) => files.head());
  const ref = read === null ? await askGit(cwd, ['symbolic-ref', '--quiet', 'HEAD']) : read.ref;
  return ref === null ? null : branchNameOf(ref);
}

export async function isValidBranchName(cwd: string, branch: string): Promise<boolean> {
  if (branch.startsWith('-') || ['HEAD', '@'].includes(branch) || branch.includes('\0')) return false;
  return (
    PLAINLY_VALID.test(branch) || (await tryGit(cwd, ['check-ref-format', branchRef(branch)])).exitCode === 0
  );
}

/** True for equal commits too. */
export async function isAncestor(cwd: string, ancestor: string, descendant: string): Promise<boolean> {
  const args = ['merge-base', '--is-ancestor', '--end-of-options', ancestor, descendant];
  return (await askGit(cwd, args)) !== null;
}

/** With several `others`, the base that a merge of `first` with all of them would use. */
export function mergeBase(cwd: string, first: string, ...others: string[]): Promise<string | null> {
  return askGit(cwd, ['merge-base', '--end-of-options', first, ...others]);
}

/** Whether any remote-tracking branch contains the commit. */
export async function isOnRemoteBranch(cwd: string, commit: string): Promise<boolean> {
  return (await git(cwd, ['for-each-ref', '--count=1', `--contains=${commit}`, 'refs/remotes'])) !== '';
}

/** The remote-tracking branches that contain the commit, by names such as `origin/main`. */
export async function remoteBranchesContaining(cwd: string, commit: string): Promise<string[]> {
  const refs = await gitLines(cwd, [
    'for-each-ref',
    '--format=%(refname:lstrip=2)',
    `--contains=${commit}`,
    'refs/remotes',
  ]);
  return refs.filter((name) => !name.endsWith('/HEAD'));
}

export interface Ref {
  name: string;
  commit: string;
  /** What a symbolic ref, such as `refs/remotes/origin/HEAD`, points at. */
  target: string | null;
}

/** The refs with these names, below them or matching them, sorted by name. */
export async function listRefs(cwd: string, ...patterns: string[]): Promise<Ref[]> {
  const names = [...new Set(patterns)].sort();
  const read =
    names.length > 0 && askRefFiles(cwd, (files) => names.flatMap((name) => files.ref(name) ?? []));
  if (read) return read;
  const output = await git(cwd, ['for-each-ref', '--format=%(refname) %(objectname) %(symref)', ...patterns]);
  return output.split('\n').flatMap((line) => {
    const [name, commit, target] = line.split(' ');
    return name && commit ? [{ name, commit, target: target || null }] : [];
  });
}

/** `wanted`, or `wanted-2` and so on: a name that no branch has, here or, as far as is known, on a remote. */
export async function freeBranchName(cwd: string, wanted: string): Promise<string> {
  const refs = await listRefs(cwd, `${branchRef(wanted)}*`, `refs/remotes/*/${wanted}*`);
  for (let count = 1; ; count += 1) {
    const name = count === 1 ? wanted : `${wanted}-${count}`;
    if (!refs.some((ref) => ref.name.endsWith(`/${name}`))) return name;
  }
}
