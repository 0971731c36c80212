// One file for each checkpoint. The agent's hook reads them, so this file stays free of zod.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import type { Repository } from '../../git/repository.ts';
import type { StashEntry } from '../../git/stash.ts';
import { listLinkedFolders } from '../../git/worktree-links.ts';
import {
  isObjectName,
  isSnapshot,
  type Snapshot,
  type SnapshotChange,
} from '../../git/worktree-snapshot/snapshot.ts';
import { hasCode } from '../../system/errors.ts';
import { listFolderOrEmpty } from '../../system/lenient-reads.ts';
import { fieldOf, peekJson, replaceJson, textField } from '../../system/plain-json.ts';
import { checkpointFolder } from './checkpoint-folder.ts';

const FORMAT = 1;
const RECORD_NAME = /^(\d{8}T\d{9}Z-[0-9a-f]{6})\.json$/;
const KINDS = ['before_turn', 'turn', 'before_command', 'before_restore', 'exit'] as const;
const OUTCOMES = ['done', 'interrupted', 'failed'] as const;

export type TurnOutcome = (typeof OUTCOMES)[number];

export interface Checkpoint {
  /** Made as the operation log's are, so that the two sort together. */
  id: string;
  at: string;
  kind: (typeof KINDS)[number];
  /** The turn's prompt, the command that was about to run, or the ID that was about to be restored. It may be empty. */
  subject: string;
  /** How the turn ended. Null for the other kinds. */
  outcome: TurnOutcome | null;
  /** What the turn changed, or else what has changed since the last checkpoint. Only the first of very many. */
  changes: SnapshotChange[];
  changeCount: number;
  /** About how much it added to the object store. */
  bytes: number;
  /** The entries that the command was about to drop. */
  stash: StashEntry[];
  snapshot: Snapshot;
}

export interface WorktreeCheckpoint extends Checkpoint {
  worktreePath: string;
}

export function checkpointFile(gitDir: string, id: string): string {
  return join(checkpointFolder(gitDir), `${id}.json`);
}

/** Newest first, whether or not they can be read. */
export function listCheckpointIds(gitDir: string): string[] {
  const ids = listFolderOrEmpty(checkpointFolder(gitDir)).flatMap(
    (name) => RECORD_NAME.exec(name)?.[1] ?? [],
  );
  return ids.sort().reverse();
}

/** Null for one that is damaged, or that a newer wtx wrote. */
export function readCheckpoint(gitDir: string, id: string): Checkpoint | null {
  const stored = peekJson(checkpointFile(gitDir, id));
  if (fieldOf(stored, 'format') !== FORMAT || !isCheckpoint(stored)) return null;
  const { at, kind, subject, outcome, changes, changeCount, bytes, stash, snapshot } = stored;
  return { id, at, kind, subject, outcome, changes, changeCount, bytes, stash, snapshot };
}

export function writeCheckpoint(gitDir: string, checkpoint: Checkpoint): void {
  // Never `recursive`, which would make a git directory anew that has just gone into the trash.
  try {
    mkdirSync(checkpointFolder(gitDir), { mode: 0o700 });
  } catch (error) {
    if (!hasCode(error, 'EEXIST')) throw error;
  }
  replaceJson(checkpointFile(gitDir, checkpoint.id), FORMAT, checkpoint);
}

/** The newest checkpoint that `accepts` takes. It reads no more files than it has to. */
export function findLatestCheckpoint(
  gitDir: string,
  accepts: (checkpoint: Checkpoint) => boolean = () => true,
): Checkpoint | null {
  for (const id of listCheckpointIds(gitDir)) {
    const checkpoint = readCheckpoint(gitDir, id);
    if (checkpoint !== null && accepts(checkpoint)) return checkpoint;
  }
  return null;
}

/** A worktree's checkpoints, newest first. */
export function listCheckpoints(worktreePath: string): WorktreeCheckpoint[] {
  return listCheckpointsIn({ path: worktreePath, gitDir: gitDirOf(worktreePath) });
}

/** The checkpoints of every worktree, newest first. `hasId` narrows them before any is read. */
export function listRepositoryCheckpoints(
  repo: Pick<Repository, 'commonDir' | 'mainPath'>,
  hasId?: (id: string) => boolean,
): WorktreeCheckpoint[] {
  const linked = listLinkedFolders(repo.commonDir).map(({ path, adminDir }) => ({ path, gitDir: adminDir }));
  return [{ path: repo.mainPath, gitDir: repo.commonDir }, ...linked]
    .flatMap((worktree) => listCheckpointsIn(worktree, hasId))
    .sort((a, b) => (a.id < b.id ? 1 : -1));
}

/** The checkpoints in one git directory, which may be in the trash. `path` is that of its worktree. */
export function listCheckpointsIn(
  { path, gitDir }: { path: string; gitDir: string },
  hasId: (id: string) => boolean = () => true,
): WorktreeCheckpoint[] {
  return listCheckpointIds(gitDir)
    .filter(hasId)
    .flatMap((id) => readCheckpoint(gitDir, id) ?? [])
    .map((checkpoint) => ({ ...checkpoint, worktreePath: path }));
}

function isCheckpoint(stored: unknown): stored is Checkpoint {
  const field = (name: string): unknown => fieldOf(stored, name);
  const [changes, stash] = [field('changes'), field('stash')];
  const isChange = (item: unknown): boolean =>
    textField(item, 'path') !== null &&
    ['added', 'deleted', 'modified'].includes(textField(item, 'status') ?? '');
  const isStashEntry = (item: unknown): boolean =>
    isObjectName(fieldOf(item, 'commit')) && textField(item, 'message') !== null;
  return (
    !Number.isNaN(Date.parse(textField(stored, 'at') ?? '')) &&
    KINDS.some((kind) => kind === field('kind')) &&
    [null, ...OUTCOMES].some((outcome) => outcome === field('outcome')) &&
    typeof field('subject') === 'string' &&
    ['changeCount', 'bytes'].every((name) => typeof field(name) === 'number') &&
    Array.isArray(changes) &&
    changes.every(isChange) &&
    Array.isArray(stash) &&
    stash.every(isStashEntry) &&
    isSnapshot(field('snapshot'))
  );
}
