import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { digest } from '../system/digest.ts';
import { writeAtomically } from '../system/files.ts';
import { objectTypes } from './objects.ts';
import { usesReftable } from './ref-storage.ts';
import { parseReflog, readReflog, reflogFile } from './reflog.ts';
import { branchRef, resolveCommit } from './refs.ts';
import {
  appendToReflog,
  canAppendToReflog,
  createRefWithoutReflog,
  deleteRefs,
  moveRef,
  renameBranch,
  replayReflogEntry,
  type ReflogEntry,
} from './write-refs.ts';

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
    if (await canAppendToReflog(commonDir)) {
      if (isMissing) await createRefWithoutReflog(commonDir, ref, tip);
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

async function appendEntries(commonDir: string, ref: string, entries: readonly ReflogEntry[]): Promise<void> {
  const present = await readReflog(commonDir, ref);
  const isBeginning = present.every(
    ({ commit, at }, index) => commit === entries[index]?.commit && +at === +entries[index].at,
  );
  if (!isBeginning) return;
  let previous = present.at(-1)?.commit;
  for (const entry of entries.slice(present.length)) {
    await appendToReflog(commonDir, ref, entry, previous);
    previous = entry.commit;
  }
}

/** Moves a draft branch through the entries, so that a kill never leaves the real one on an old commit. */
async function replayAndRename(cwd: string, branch: string, tip: string, log: ReflogEntry[]): Promise<void> {
  const draft = `wtx-restoring-${digest(branch).slice(0, 8)}`;
  await deleteRefs(cwd, [branchRef(draft)]);
  for (const entry of log) await replayReflogEntry(cwd, branchRef(draft), entry);
  await moveRef(cwd, branchRef(draft), log.at(-1)?.commit ?? null, tip);
  await renameBranch(cwd, draft, branch);
}
