import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import {
  listCheckpointsIn,
  listRepositoryCheckpoints,
  type WorktreeCheckpoint,
} from '../checkpoints/index.ts';
import type { LoggedOperation } from '../operations/index.ts';
import type { Project } from '../project/index.ts';
import { matchesHistoryId, shortHistoryId } from '../storage/index.ts';
import { findTrashEntries, hasWorktree, trashPath } from '../trash/index.ts';
import { readOperations } from './operations.ts';
import { isOperationInScope, resolveHistoryScope, type HistoryScope } from './scope.ts';

export type HistoryItem = { id: string; at: string } & (
  | { kind: 'operation'; operation: LoggedOperation }
  | { kind: 'checkpoint'; checkpoint: WorktreeCheckpoint; isInTrash: boolean }
);

/** The history of the whole repository, and the part of it that the target names, both newest first. */
export async function readHistory(
  project: Project,
  target?: string,
): Promise<{ all: HistoryItem[]; chosen: HistoryItem[] }> {
  const { repo } = project;
  const [worktrees, trash] = await Promise.all([listWorktrees(repo), findTrashEntries(project)]);
  const operations = await readOperations(repo, worktrees);
  const trashed = trash
    .filter(hasWorktree)
    .flatMap(({ id, worktree: { path } }) =>
      checkpointsIn({ gitDir: trashPath(repo, id, 'admin'), path, isInTrash: true }),
    );
  const present = listRepositoryCheckpoints(repo).map((checkpoint) => checkpointItem(checkpoint, false));
  const all = newestFirst([...operations.map(operationItem), ...present, ...trashed]);
  if (target === undefined) return { all, chosen: all };

  const scope = await resolveHistoryScope(project, target, { worktrees, operations });
  const own = operations.filter((operation) => isOperationInScope(operation, scope)).map(operationItem);
  return {
    all,
    chosen: newestFirst([...own, ...(scope.checkpoints ? checkpointsIn(scope.checkpoints) : [])]),
  };
}

/** The operation or checkpoint with this ID, short or whole. The ID of any of an operation's entries means it too. */
export async function findHistoryItem(project: Project, typed: string): Promise<HistoryItem> {
  const { all } = await readHistory(project);
  const wanted = typed.length > 6 ? typed : typed.toLowerCase();
  const named = all.filter(({ id }) => matchesHistoryId(id, wanted));
  const hasEntry = (item: HistoryItem): boolean =>
    item.kind === 'operation' && item.operation.entries.some(({ id }) => matchesHistoryId(id, wanted));
  const [found, ...others] = named.length > 0 ? named : all.filter(hasEntry);
  if (found === undefined) {
    throw badUsage('not_in_history', `No operation or checkpoint has the ID "${singleLine(typed)}".`, {
      hint: 'See which there are: wt history',
    });
  }
  if (others.length === 0) return found;
  throw badUsage('ambiguous_target', `${typed} is the end of ${others.length + 1} IDs.`, {
    details: [found, ...others].map(({ id }) => id),
    hint: 'Give one of them in full.',
  });
}

/** Turns a whole ID into what a person has to type: its end, unless another item's ends the same. */
export function typedHistoryIds(all: readonly { id: string }[]): (id: string) => string {
  const counts = new Map<string, number>();
  for (const short of all.map(({ id }) => shortHistoryId(id)))
    counts.set(short, (counts.get(short) ?? 0) + 1);
  return (id) => ((counts.get(shortHistoryId(id)) ?? 0) > 1 ? id : shortHistoryId(id));
}

function checkpointsIn(place: NonNullable<HistoryScope['checkpoints']>): HistoryItem[] {
  return listCheckpointsIn(place).map((checkpoint) => checkpointItem(checkpoint, place.isInTrash));
}

function checkpointItem(checkpoint: WorktreeCheckpoint, isInTrash: boolean): HistoryItem {
  return { kind: 'checkpoint', id: checkpoint.id, at: checkpoint.at, checkpoint, isInTrash };
}

function operationItem(operation: LoggedOperation): HistoryItem {
  return { kind: 'operation', id: operation.id, at: operation.at, operation };
}

function newestFirst(items: HistoryItem[]): HistoryItem[] {
  return items.sort((a, b) => Date.parse(b.at) - Date.parse(a.at));
}
