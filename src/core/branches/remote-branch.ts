import { listAuthorEmails } from '../../git/commits.ts';
import { readAuthorIdentityIfSet } from '../../git/identity.ts';
import { repositoryDirectory } from '../../git/main-checkout.ts';
import { reflogHasCommit, wasCreatedByPush } from '../../git/reflog.ts';
import { branchRef, isAncestor, remoteRef, resolveCommit } from '../../git/refs.ts';
import { namedPushRemotes, pushRemote } from '../../git/remote-roles.ts';
import { readRemoteTips, type RemoteTips } from '../../git/remote-tips.ts';
import type { Repository } from '../../git/repository.ts';
import { formerRemoteTip, pushWithLease } from '../../git/transfer.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { failed, hasCode } from '../../system/errors.ts';
import type { Project } from '../project/index.ts';
import { baseRefNames, permanentBranches } from './base-branch.ts';
import { readRecord } from './record.ts';

/** A branch of the same name on a remote, and the only commit at which it may be deleted. */
interface RemoteBranch {
  remote: string;
  commit: string;
}

export interface RemoteBranchVerdict extends RemoteBranch {
  /** Why the remote branch has to stay, to follow the words "it stays:". Null if it may go. */
  keptBecause: string | null;
}

/** A push also runs the pre-push hook, which may be a whole test suite. */
const PUSH_LIMIT = { timeoutMs: 600_000 };

/**
 * Asks the remote about a branch, and decides whether it is ours to delete. Null if it is not there.
 * `expected` is the commit that it has to be at; without it, any that the local branch has had.
 */
export async function judgeRemoteBranch(
  project: Project,
  branch: string,
  expected?: string,
): Promise<RemoteBranchVerdict | null> {
  const { repo } = project;
  // A person may have pushed it to another host, where wtx would not.
  const remote = (namedPushRemotes(repo, branch)[0] ?? pushRemote(repo, branch))?.name;
  if (remote === undefined) return null;
  const answer = await askRemote(repo, remote, branch).catch((error: unknown) => {
    if (!hasCode(error, 'transfer_failed')) throw error;
    project.ui.warn(`${remote} could not be reached. Going by what was last fetched.`);
  });
  const commit = answer
    ? answer.tips.get(branch)
    : await resolveCommit(repo.commonDir, remoteRef(remote, branch));
  if (!commit) return null;

  const permanent = (await permanentBranches(project)).concat(answer?.defaultBranch ?? []);
  const verdict = (keptBecause: string | null): RemoteBranchVerdict => ({ remote, commit, keptBecause });
  if (permanent.includes(branch)) return verdict('it is a base or default branch');
  const isKnown = expected === undefined ? await hasEverContained(repo, branch, commit) : commit === expected;
  if (!isKnown) return verdict('it has commits that this branch does not');
  const parent = (await unlessDamaged(readRecord(repo, { path: '', branch })))?.base;
  const bases = [...permanent, ...(parent === undefined || parent === branch ? [] : [parent])];
  const author = await findOtherAuthor(repo, { remote, commit }, branch, bases);
  return verdict(author === null ? null : `it has commits by ${author}`);
}

/** The lease makes the remote refuse if anyone has pushed since. */
export async function deleteRemoteBranch(repo: Repository, branch: string, at: RemoteBranch): Promise<void> {
  const { remote, commit } = at;
  try {
    await pushWithLease(repositoryDirectory(repo), { remote, branch, from: commit, to: null }, PUSH_LIMIT);
  } catch (error) {
    const now = (await askRemote(repo, remote, branch)).tips.get(branch);
    if (now === commit) throw error;
    if (now !== undefined)
      throw failed('remote_moved', `Someone has pushed to ${remote}/${branch}, so it stays.`);
  }
}

/** The empty lease makes the remote refuse if the name has been taken since. */
export async function restoreRemoteBranch(repo: Repository, branch: string, at: RemoteBranch): Promise<void> {
  const { remote, commit } = at;
  await pushWithLease(
    repositoryDirectory(repo),
    { remote, branch, from: null, to: formerRemoteTip(commit) },
    PUSH_LIMIT,
  );
}

function askRemote(repo: Repository, remote: string, branch: string): Promise<RemoteTips> {
  return readRemoteTips(repositoryDirectory(repo), remote, [branch], { timeoutMs: 30_000 });
}

/** The reflog covers a branch that was rebased or amended after its last push. */
async function hasEverContained({ commonDir }: Repository, branch: string, commit: string): Promise<boolean> {
  const ref = branchRef(branch);
  const known = await Promise.all([resolveCommit(commonDir, commit), resolveCommit(commonDir, ref)]);
  if (known.includes(null)) return false;
  return (await isAncestor(commonDir, commit, ref)) || reflogHasCommit(commonDir, ref, commit);
}

/** Another author of the branch's own commits. If it has none and was not pushed from here, its last commit counts. */
async function findOtherAuthor(
  repo: Repository,
  { remote, commit }: RemoteBranch,
  branch: string,
  bases: readonly string[],
): Promise<string | null> {
  const { commonDir } = repo;
  const shared = bases.flatMap((base) => [...baseRefNames(repo, base), remoteRef(remote, base)]);
  let authors = await listAuthorEmails(commonDir, commit, shared);
  if (authors.length === 0) {
    if (await wasCreatedByPush(commonDir, remoteRef(remote, branch))) return null;
    authors = await listAuthorEmails(commonDir, commit, [], 1);
  }
  // No commit belongs to a user who has no identity.
  const me = (await readAuthorIdentityIfSet(commonDir)).toLowerCase();
  return authors.find((author) => !me.includes(`<${author.toLowerCase()}>`)) ?? null;
}
