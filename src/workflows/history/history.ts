import pLimit from 'p-limit';
import { describeCheckpoint } from '../../core/checkpoints/index.ts';
import {
  readHistory,
  summarizeOperation,
  typedHistoryIds,
  type HistoryItem,
} from '../../core/history/index.ts';
import type { LoggedOperation } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { findUndoObstacle, readRepositoryState } from '../undo/undo.ts';

const CHECKS_AT_ONCE = 4;
export const DEFAULT_HISTORY_LIMIT = 50;

export interface HistoryOptions {
  /** A branch, a ticket ID or a path. By default, the whole repository. */
  target?: string;
  limit?: number;
}

export interface HistoryRow {
  /** What `wt undo --op` takes. */
  id: string;
  /** `checkpoint` for one. */
  command: string;
  branch: string | null;
  at: string;
  /** A checkpoint after a turn has that turn's outcome. */
  status: LoggedOperation['status'];
  summary: string;
  /** For a checkpoint, the files that have changed since the one before. Only the first of very many. */
  files: string[];
  undoable: boolean;
  /** Why it is not `undoable`. The code is that of the error which `wt undo --op` would give. */
  notUndoable: { code: string; message: string } | null;
  /** The operation that this one reverted, and the one that reverted this. */
  undoes: string | null;
  undoneBy: string | null;
}

export interface HistoryResult {
  /** Newest first. */
  operations: HistoryRow[];
  /** There are older ones than the limit allows. */
  more: boolean;
}

/** Operations and checkpoints, each checked against the repository as it is now. It changes nothing. */
export async function listHistory(
  project: Project,
  { target, limit = DEFAULT_HISTORY_LIMIT }: HistoryOptions = {},
): Promise<HistoryResult> {
  const [{ all, chosen }, state] = await Promise.all([
    readHistory(project, target),
    readRepositoryState(project),
  ]);
  const typed = typedHistoryIds(all);
  const operations = await pLimit(CHECKS_AT_ONCE).map(
    chosen.slice(0, limit),
    async (item): Promise<HistoryRow> => {
      if (item.kind === 'checkpoint') return { id: typed(item.id), ...checkpointRow(item) };
      const { command, branch, at, status, undoes, undoneBy } = item.operation;
      const obstacle = await findUndoObstacle(project, state, item.operation);
      return {
        ...{ id: typed(item.id), command, branch, at, status },
        summary: summarizeOperation(item.operation),
        files: [],
        undoable: obstacle === null,
        notUndoable: obstacle && { code: obstacle.code, message: obstacle.message },
        undoes: undoes && typed(undoes),
        undoneBy: undoneBy && typed(undoneBy),
      };
    },
  );
  return { operations, more: chosen.length > limit };
}

function checkpointRow({
  checkpoint,
  isInTrash,
}: HistoryItem & { kind: 'checkpoint' }): Omit<HistoryRow, 'id'> {
  return {
    command: 'checkpoint',
    branch: checkpoint.snapshot.branch,
    at: checkpoint.at,
    status: checkpoint.outcome ?? 'done',
    summary: describeCheckpoint(checkpoint),
    files: checkpoint.changes.map(({ path }) => path),
    undoable: !isInTrash,
    notUndoable: isInTrash ? { code: 'worktree_gone', message: 'Its worktree is in the trash.' } : null,
    undoes: null,
    undoneBy: null,
  };
}
