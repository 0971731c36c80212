import {
  isOperationInScope,
  readOperations,
  resolveHistoryScope,
  scopeOfWorktree,
} from '../../core/history/index.ts';
import { changesOfKind, isRunByAgent, type LoggedOperation } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { findBareMainWorktree } from '../../git/main-checkout.ts';
import { hasCode } from '../../system/errors.ts';
import { readRepositoryState, type RepositoryState } from './context.ts';
import { findUndoObstacle } from './undo-operation.ts';

/**
 * What `--last` means: the newest operation that changed something and still stands. Undos are passed over, so that
 * repeating it goes further back, as in an editor. One that cannot be undone is not passed over: it is refused.
 *
 * Other agents work meanwhile, so in a linked worktree only that worktree's operations count, and in the main checkout
 * only those that no agent ran.
 */
export async function findLastOperation(project: Project, target?: string): Promise<LoggedOperation | null> {
  const state = await readRepositoryState(project);
  const operations = await readOperations(project.repo, state.worktrees);
  const isMeant = await whichAreMeant(project, target, state, operations);
  for (const operation of operations.filter((each) => !isUndo(each) && isMeant(each))) {
    if (!hasCode(await findUndoObstacle(project, state, operation), 'nothing_to_undo')) return operation;
  }
  return null;
}

async function whichAreMeant(
  project: Project,
  target: string | undefined,
  { worktrees }: RepositoryState,
  operations: readonly LoggedOperation[],
): Promise<(operation: LoggedOperation) => boolean> {
  const { repo } = project;
  if (target !== undefined) {
    const scope = await resolveHistoryScope(project, target, { worktrees, operations });
    return (operation) => isOperationInScope(operation, scope);
  }
  const here = worktrees.find(({ path }) => path === repo.currentPath);
  const isHome = here === undefined || here.isMain || here.path === (await findBareMainWorktree(repo))?.path;
  if (!isHome) return (operation) => isOperationInScope(operation, scopeOfWorktree(here));
  return ({ entries }) => entries.some(({ byAgent = false }) => byAgent === isRunByAgent());
}

/** Restoring a checkpoint reverts no operation, and is a change like any other. */
function isUndo({ command, undoes, changes }: LoggedOperation): boolean {
  return command === 'undo' && (undoes !== null || changesOfKind(changes, 'checkpoint').length === 0);
}
