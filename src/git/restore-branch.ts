import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Variables } from '../system/child-environment.ts';
import { digest } from '../system/digest.ts';
import { writeAtomically } from '../system/files.ts';
import { objectTypes } from './objects.ts';
import { usesReftable } from './ref-storage.ts';
import { parseReflog, readReflog, reflogFile, type ReflogEntry } from './reflog.ts';
import { branchRef, moveRef, resolveCommit } from './refs.ts';
import { git, tryGit } from './run.ts';

/**
 * Makes a deleted branch again, with the log that `exportReflog` gave. A branch that exists is not moved, and keeps
 * any history of its own. After a kill, the same call adds what is missing.
 */
export async function recreateBranch(
  commonDir: string,
  branch: string,
  tip: string,
  reflog: Buffer | null,
): Promise<void> {
  const ref = branchRef(branch);
  const isMissing = (await resolveCommit(commonDir, ref)) === null;
  if (reflog !== null && usesReftable(commonDir)) {
    const entries = await entriesWithCommits(commonDir, reflog);
    if (await hasReflogWrite(commonDir)) {
      if (isMissing) await git(commonDir, ['-c', 'core.logAllRefUpdates=false', 'update-ref', ref, tip, '']);
      await appendEntries(commonDir, ref, entries);
    } else if (isMissing) await replayAndRename(commonDir, branch, tip, entries);
    return;
  }
  if (isMissing) await moveRef(commonDir, ref, null, tip);
  // One entry is what making the branch has just written.
  if (reflog === null || (await readReflog(commonDir, ref)).length > 1) return;
  await mkdir(dirname(reflogFile(commonDir, ref)), { recursive: true });
  await writeAtomically(reflogFile(commonDir, ref), reflog, 0o666);
}

/** Git refuses an entry whose commit it does not have. */
async function entriesWithCommits(commonDir: string, reflog: Buffer): Promise<ReflogEntry[]> {
  const entries = parseReflog(reflog.toString());
  const types = await objectTypes(commonDir, new Set(entries.map(({ commit }) => commit)));
  return entries.filter(({ commit }) => types.get(commit) === 'commit');
}

/** The first versions of git with reftable lack the command. */
async function hasReflogWrite(commonDir: string): Promise<boolean> {
  const { stdout, stderr } = await tryGit(commonDir, ['reflog', '-h']);
  return `${stdout}${stderr}`.includes('git reflog write');
}

async function appendEntries(commonDir: string, ref: string, entries: readonly ReflogEntry[]): Promise<void> {
  const present = await readReflog(commonDir, ref);
  const isBeginning = present.every(
    ({ commit, at }, index) => commit === entries[index]?.commit && +at === +entries[index].at,
  );
  if (!isBeginning) return;
  let previous = present.at(-1)?.commit;
  for (const entry of entries.slice(present.length)) {
    const { commit, message } = entry;
    const args = ['reflog', 'write', '--', ref, previous ?? '0'.repeat(commit.length), commit, message];
    await git(commonDir, args, { env: committerOf(entry) });
    previous = commit;
  }
}

/** Moves a draft branch through the entries, so that a kill never leaves the real one on an old commit. */
async function replayAndRename(
  commonDir: string,
  branch: string,
  tip: string,
  entries: readonly ReflogEntry[],
): Promise<void> {
  const draft = `wtx-restoring-${digest(branch).slice(0, 8)}`;
  await git(commonDir, ['update-ref', '-d', branchRef(draft)]);
  for (const entry of entries) {
    const args = [
      'update-ref',
      '--create-reflog',
      '-m',
      entry.message || 'wtx',
      branchRef(draft),
      entry.commit,
    ];
    await git(commonDir, args, { env: committerOf(entry) });
  }
  await git(commonDir, ['update-ref', '-m', 'wtx', branchRef(draft), tip]);
  await git(commonDir, ['branch', '--move', '--', draft, branch]);
}

function committerOf({ name, email, at, zone }: ReflogEntry): Variables {
  return {
    GIT_COMMITTER_NAME: name || 'unknown',
    GIT_COMMITTER_EMAIL: email,
    GIT_COMMITTER_DATE: `@${at.getTime() / 1000} ${zone}`,
  };
}
