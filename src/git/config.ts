import { askGit, git, gitList, tryGit } from './run.ts';

/** The last value of each key. Section and key names are in lower case; the part between them is as written. */
export type GitConfig = ReadonlyMap<string, string>;

export async function readGitConfig(cwd: string): Promise<GitConfig> {
  return new Map(await listSettings(cwd));
}

/** Whether a key is set, and to none of git's words for no. */
export function isSettingOn(config: GitConfig, key: string): boolean {
  return !/^(false|no|off|0)$/i.test(config.get(key) ?? 'no');
}

/** The branch's section of the repository's own config, with every value of a key that has several. */
export async function readBranchConfig(cwd: string, branch: string): Promise<[string, string][]> {
  const prefix = `branch.${branch}.`;
  const isOwn = (key: string): boolean => key.startsWith(prefix) && !key.slice(prefix.length).includes('.');
  return (await listSettings(cwd, '--local')).filter(([key]) => isOwn(key));
}

/** A key without a value means true. */
async function listSettings(cwd: string, ...scope: string[]): Promise<[string, string][]> {
  return (await gitList(cwd, ['config', ...scope, '--list', '-z'])).map((entry) => {
    const end = entry.indexOf('\n');
    return end === -1 ? [entry, 'true'] : [entry.slice(0, end), entry.slice(end + 1)];
  });
}

/** Adds a value to the repository's own config, beside any that the key has. */
export async function addConfigValue(cwd: string, key: string, value: string): Promise<void> {
  await git(cwd, ['config', '--local', '--add', '--', key, value]);
}

export async function removeBranchConfig(
  cwd: string,
  branch: string,
  { mayBeAbsent = false } = {},
): Promise<void> {
  await (mayBeAbsent ? tryGit : git)(cwd, ['config', '--local', '--remove-section', `branch.${branch}`]);
}

/** Set by hand, because `git branch --track` refuses in a bare or single-branch clone. `ref` is the remote's name for it. */
export async function setUpstream(
  cwd: string,
  branch: string,
  { remote, ref, replaceAll = false }: { remote: string; ref: string; replaceAll?: boolean },
): Promise<void> {
  const set = ['config', ...(replaceAll ? ['--replace-all'] : [])];
  await git(cwd, [...set, `branch.${branch}.remote`, remote]);
  await git(cwd, [...set, `branch.${branch}.merge`, ref]);
}

export async function setPushRemote(cwd: string, branch: string, remote: string): Promise<void> {
  await git(cwd, ['config', '--replace-all', '--', `branch.${branch}.pushRemote`, remote]);
}

/** Asked from outside, because git refuses to start in a repository whose `core.worktree` leads nowhere. */
export function readCoreWorktree(gitDir: string): Promise<string | null> {
  return askGit('/', ['config', '--file', `${gitDir}/config`, 'core.worktree']);
}

export async function setCoreWorktree(gitDir: string, checkout: string): Promise<void> {
  await git('/', ['config', '--file', `${gitDir}/config`, 'core.worktree', checkout]);
}
