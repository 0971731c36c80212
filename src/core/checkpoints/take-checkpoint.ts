import { gitDirOf } from '../../git/git-dir.ts';
import type { StashEntry } from '../../git/stash.ts';
import {
  compareSnapshots,
  refsKeeping,
  type Snapshot,
  type SnapshotChange,
} from '../../git/worktree-snapshot/snapshot.ts';
import { snapshotWorktree } from '../../git/worktree-snapshot/take-snapshot.ts';
import { setRefs } from '../../git/write-refs.ts';
import { bytePathOf, statWithin } from '../../system/byte-paths.ts';
import type { Variables } from '../../system/child-environment.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { shorten } from '../../system/text.ts';
import { newHistoryId, PLAN_FILE, TICKET_FILE } from '../storage/index.ts';
import {
  findLatestCheckpoint,
  writeCheckpoint,
  type Checkpoint,
  type TurnOutcome,
} from './checkpoint-files.ts';
import { checkpointRefs, dropOldCheckpoints } from './expire.ts';

const CHANGES_KEPT = 100;
const LONGEST_SUBJECT = 500;

export interface CheckpointReason extends Pick<Checkpoint, 'kind' | 'subject'> {
  outcome?: TurnOutcome;
  stash?: StashEntry[];
  /** By default, what has changed since the last checkpoint. */
  changes?: SnapshotChange[];
}

/** HEAD, the index, the files, the plan and the ticket, as they are now. No ref keeps it yet. */
export function takeSnapshot(worktreePath: string, objects?: Variables): Promise<Snapshot> {
  return snapshotWorktree(worktreePath, [PLAN_FILE, TICKET_FILE], objects);
}

/** Keeps a snapshot that was just taken as the worktree's newest checkpoint. */
export async function saveCheckpoint(
  worktreePath: string,
  snapshot: Snapshot,
  { kind, subject, outcome, stash = [], changes: given }: CheckpointReason,
): Promise<Checkpoint> {
  const [gitDir, at] = [gitDirOf(worktreePath), new Date().toISOString()];
  const [id, last] = [newHistoryId(at), findLatestCheckpoint(gitDir)];
  const stashed = stash.map(({ commit }) => commit);
  const [changes, refs] = await Promise.all([
    given ?? listChangesSince(worktreePath, last, snapshot),
    refsKeeping(worktreePath, checkpointRefs(id), snapshot, stashed),
  ]);
  const checkpoint: Checkpoint = {
    ...{
      id,
      at,
      kind,
      subject: subjectToStore(subject),
      outcome: outcome ?? null,
    },
    changes: changes.slice(0, CHANGES_KEPT),
    changeCount: changes.length,
    bytes: changes.reduce(
      (sum, { path }) => sum + (statWithin(worktreePath, bytePathOf(path))?.size ?? 0),
      0,
    ),
    ...{ stash, snapshot },
  };
  // The refs come first, so that a checkpoint that is listed is always whole.
  await setRefs(worktreePath, refs);
  writeCheckpoint(gitDir, checkpoint);
  await dropOldCheckpoints(worktreePath);
  return checkpoint;
}

export function subjectToStore(text: string): string {
  return shorten(hideSecrets(text.trim()), LONGEST_SUBJECT);
}

/** The first checkpoint has only its uncommitted files to show. So has one whose forerunner has lost its objects. */
export async function listChangesSince(
  worktreePath: string,
  last: Checkpoint | null,
  snapshot: Snapshot,
): Promise<SnapshotChange[]> {
  const uncommitted = (): Promise<SnapshotChange[]> =>
    compareSnapshots(worktreePath, { ...snapshot, files: snapshot.head ?? snapshot.staged }, snapshot);
  return last === null
    ? uncommitted()
    : compareSnapshots(worktreePath, last.snapshot, snapshot).catch(uncommitted);
}
