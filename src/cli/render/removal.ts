import type { Removal } from '../../core/worktrees/remove.ts';
import { firstOf, shellWord, singleLine } from '../../system/text.ts';

export function renderRemoval(removal: Removal): string {
  const { id, path, branch, branchDeleted, remoteDeleted, ignored, steps } = removal;
  const name = branch ?? path ?? id;
  const undo = `To bring it back: wt undo ${shellWord(branch ?? id)}`;
  if (steps.length === 0) return singleLine(`${name} is in the trash already. ${undo}`);
  const gone = [
    ...(path === null ? [] : [`the worktree ${path}`]),
    ...(branchDeleted ? [`the branch ${name}`] : []),
    ...(remoteDeleted ? ['the remote branch'] : []),
  ];
  const stays = branch !== null && !branchDeleted ? ` The branch ${branch} stays.` : '';
  return [
    `Removed ${gone.join(' and ') || 'nothing'}.${stays}`,
    ...(removal.closedRequest === null ? [] : [`Closed ${removal.closedRequest}`]),
    ...(ignored.length === 0 ? [] : [`Ignored files went to the trash too: ${firstOf(ignored).join(', ')}`]),
    ...(hasFailed(removal) ? ['A step failed. Run the same command again to retry it.'] : []),
    undo,
  ]
    .map(singleLine)
    .join('\n');
}

export function hasFailed({ steps }: Pick<Removal, 'steps'>): boolean {
  return steps.some(({ status }) => status === 'failed');
}
