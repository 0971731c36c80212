import { linesOf } from '../system/text.ts';
import { branchRef } from './refs.ts';
import { transfer, type TransferOptions } from './transfer.ts';

export interface RemoteTips {
  defaultBranch: string | null;
  /** The commit of the default branch, and of each branch that was asked about and exists. */
  tips: Map<string, string>;
}

export async function readRemoteTips(
  cwd: string,
  remote: string,
  branches: readonly string[],
  options: TransferOptions,
): Promise<RemoteTips> {
  const refs = ['HEAD', ...branches.map(branchRef)];
  const output = await transfer(cwd, ['ls-remote', '--symref', '--', remote, ...refs], options);
  const defaultBranch = /^ref: refs\/heads\/(\S+)\tHEAD$/m.exec(output)?.[1] ?? null;
  const tips = new Map<string, string>();
  for (const line of linesOf(output)) {
    const [, commit, ref] = /^([0-9a-f]+)\t(.+)$/.exec(line) ?? [];
    const branch = ref === 'HEAD' ? defaultBranch : branches.find((name) => branchRef(name) === ref);
    if (commit && branch) tips.set(branch, commit);
  }
  return { defaultBranch, tips };
}

/** The names of all the branches that a remote has now, whether they have been fetched or not. */
export async function listRemoteBranches(
  cwd: string,
  remote: string,
  options: TransferOptions,
): Promise<string[]> {
  const output = await transfer(cwd, ['ls-remote', '--heads', '--', remote], options);
  return linesOf(output).flatMap((line) => /\trefs\/heads\/(.+)$/.exec(line)?.[1] ?? []);
}
