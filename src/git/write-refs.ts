// Every direct write of a ref. Otherwise a ref moves only as part of a commit, a merge, a reset, a fetch or a push.
import type { Variables } from '../system/child-environment.ts';
import { git, tryGit } from './run.ts';

export interface ReflogEntry {
  /** The commit that the ref moved to. */
  commit: string;
  name: string;
  email: string;
  at: Date;
  /** Such as "+0100". */
  zone: string;
  /** Such as "commit: add a greeting". */
  message: string;
}

/** Null stands for a ref that does not exist. */
type RefValue = string | null;

/** Moves a ref only if it is still at `from`, so that a concurrent commit is never lost. */
export async function moveRef(
  cwd: string,
  ref: string,
  from: RefValue,
  to: RefValue,
  reason?: string,
): Promise<void> {
  await git(cwd, moveRefArguments(ref, from, to, reason));
}

/** `moveRef`'s arguments, also for a git that outlives wtx. */
export function moveRefArguments(ref: string, from: RefValue, to: RefValue, reason = 'wtx'): string[] {
  return ['update-ref', '-m', reason, ...(to === null ? ['-d', ref] : [ref, to]), from ?? ''];
}

/** Overwrites whatever the ref held, so it is for remote-tracking refs and wtx's own. A user's branch needs `moveRef`. */
export async function setRef(cwd: string, ref: string, object: string): Promise<void> {
  await git(cwd, ['update-ref', ref, object]);
}

/** `setRef` for many refs, in one transaction. */
export async function setRefs(cwd: string, refs: (readonly [ref: string, to: RefValue])[]): Promise<void> {
  const lines = refs.map(([ref, to]) => (to === null ? `delete ${ref}\n` : `update ${ref} ${to}\n`));
  if (lines.length > 0) await git(cwd, ['update-ref', '--stdin'], { input: lines.join('') });
}

export function deleteRefs(cwd: string, refs: readonly string[]): Promise<void> {
  const deletions = refs.map((ref) => [ref, null] as const);
  return setRefs(cwd, deletions);
}

export async function setSymbolicRef(cwd: string, ref: string, to: string, env?: Variables): Promise<void> {
  await git(cwd, ['symbolic-ref', ref, to], { env });
}

/** Points HEAD itself at a commit. No file changes. */
export async function detachHead(cwd: string, commit: string, env: Variables): Promise<void> {
  await git(cwd, ['update-ref', '--no-deref', '-m', 'wtx', 'HEAD', commit], { env });
}

/** Fails if the branch exists. It gets no upstream. */
export async function createBranch(cwd: string, branch: string, commit: string): Promise<void> {
  await git(cwd, ['branch', '--no-track', '--', branch, commit]);
}

export async function renameBranch(cwd: string, from: string, to: string): Promise<void> {
  await git(cwd, ['branch', '--move', '--', from, to]);
}

/** Fails if the ref exists. Its reflog stays empty, for `appendToReflog` to fill. */
export async function createRefWithoutReflog(cwd: string, ref: string, commit: string): Promise<void> {
  await git(cwd, ['-c', 'core.logAllRefUpdates=false', 'update-ref', ref, commit, '']);
}

/** The first versions of git with reftable lack the command that `appendToReflog` needs. */
export async function canAppendToReflog(cwd: string): Promise<boolean> {
  const { stdout, stderr } = await tryGit(cwd, ['reflog', '-h']);
  return `${stdout}${stderr}`.includes('git reflog write');
}

/** The ref itself does not move. `previous` is the commit of the entry before, if there is one. */
export async function appendToReflog(
  cwd: string,
  ref: string,
  entry: ReflogEntry,
  previous?: string,
): Promise<void> {
  const { commit, message } = entry;
  const args = ['reflog', 'write', '--', ref, previous ?? '0'.repeat(commit.length), commit, message];
  await git(cwd, args, { env: committerOf(entry) });
}

/** Moves the ref to the entry's commit, and logs that under the entry's name, date and message. */
export async function replayReflogEntry(cwd: string, ref: string, entry: ReflogEntry): Promise<void> {
  const args = ['update-ref', '--create-reflog', '-m', entry.message || 'wtx', ref, entry.commit];
  await git(cwd, args, { env: committerOf(entry) });
}

function committerOf({ name, email, at, zone }: ReflogEntry): Variables {
  return {
    GIT_COMMITTER_NAME: name || 'unknown',
    GIT_COMMITTER_EMAIL: email,
    GIT_COMMITTER_DATE: `@${at.getTime() / 1000} ${zone}`,
  };
}
