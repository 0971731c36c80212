// What `wt update` keeps about a branch: the update that it has not finished, and the lease for the next push.
import { rm } from 'node:fs/promises';
import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { refused } from '../../system/errors.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { shellWord } from '../../system/text.ts';
import { branchDataPath } from '../storage/index.ts';

export const UPDATE_STATE_FILE = 'update.json';

const oid = z.string().regex(/^[0-9a-f]{40,64}$/);

/** The commit of a remote's branch that a rebase has replaced here, and that a push may therefore replace there. */
const lease = z.object({ remote: z.string(), branch: z.string(), commit: oid });

const pending = z.object({
  /**
   * An update without conflicts is `moving`, and then `moved` if something remains to be done. One with conflicts goes
   * through `commits`, `bringing_back`, `work` and `gates` to `moved`.
   */
  phase: z.enum(['moving', 'commits', 'bringing_back', 'work', 'gates', 'moved']),
  parent: z.string(),
  /** The parent's commit. */
  onto: oid,
  method: z.enum(['rebase', 'merge', 'fast_forward']),
  /** The inherited commits that are left out. */
  superseded: z.array(oid),
  before: oid,
  /** What is rebased or merged into: `before`, or its remote branch if that had moved on. */
  start: oid,
  /** Null until the branch has its new commit. */
  after: oid.nullable(),
  /** The uncommitted work that is set aside while conflicts are resolved. Its paths are byte paths. */
  work: z.object({ staged: oid, files: oid, intentToAdd: z.array(z.string()) }).nullable(),
  /** The files that were in conflict when it last stopped. */
  conflicts: z.array(z.string()),
  /** HEAD and the tree of the files when an agent was last handed conflicts. If it is set, the gates have to pass. */
  handedOver: z.object({ head: oid, files: oid }).nullable(),
  needsInstall: z.boolean(),
  /** Submodules that have arrived, and are yet to be checked out. */
  newSubmodules: z.array(z.string()),
  lease: lease.nullable(),
});

const schema = z.object({ lease: lease.nullable(), pending: pending.nullable() });

export type PushLease = z.infer<typeof lease>;
export type PendingUpdate = z.infer<typeof pending>;
export type UpdateState = z.infer<typeof schema>;

export const UPDATE_STATE_FORMAT: DocumentFormat<UpdateState> = {
  version: 1,
  schema,
  undoable: { lease: null },
  ifLost: 'work that wt update had set aside is only in the checkpoint that wt history lists',
};

export async function readUpdateState(repo: Repository, branch: string): Promise<UpdateState> {
  const stored = await readDocument(branchDataPath(repo, branch, UPDATE_STATE_FILE), UPDATE_STATE_FORMAT);
  return stored ?? { lease: null, pending: null };
}

export function writeUpdateState(repo: Repository, branch: string, state: UpdateState): Promise<void> {
  const file = branchDataPath(repo, branch, UPDATE_STATE_FILE);
  const isEmpty = state.lease === null && state.pending === null;
  return isEmpty ? rm(file, { force: true }) : writeDocument(file, UPDATE_STATE_FORMAT, state);
}

/** Whether the update has stopped for someone to resolve conflicts, or to make the gates pass. */
export function isUpdatePaused({ phase }: PendingUpdate): boolean {
  return phase !== 'moving' && phase !== 'moved';
}

export function isWorkSetAside({ phase, work }: PendingUpdate): boolean {
  return work !== null && (phase === 'commits' || phase === 'bringing_back');
}

/** Once a person has concluded git's rebase by hand, the worktree looks clean, and only this tells that it is not. */
export async function refuseIfWorkIsSetAside(repo: Repository, branch: string): Promise<void> {
  const { pending } = await readUpdateState(repo, branch);
  if (pending === null || !isWorkSetAside(pending)) return;
  throw refused('operation_in_progress', `A paused update has set aside the uncommitted work of ${branch}.`, {
    hint: `Resume it, which brings that back: wt update ${shellWord(branch)}`,
  });
}
