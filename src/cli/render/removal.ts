import { shellWord, singleLine, truncateList } from '../../system/text.ts';
import type { RemovalResult } from '../../workflows/remove/remove.ts';

/** `repository` goes into the command that undoes it, for a removal that `wt undo` would not find from here. */
export function renderRemoval(removal: RemovalResult, repository?: string): string {
  const { id, path, branch, branchDeleted, remoteDeleted, ignored, steps } = removal;
  const name = branch ?? path ?? id;
  const wt = repository === undefined ? 'wt' : `wt -C ${shellWord(repository)}`;
  const undo = `To bring it back: ${wt} undo ${shellWord(branch ?? id)}`;
  if (steps.length === 0) return singleLine(`${name} is in the trash already. ${undo}`);
  const gone = [
    ...(path === null ? [] : [`the worktree ${path}`]),
    ...(branchDeleted ? [`the branch ${name}`] : []),
    ...(remoteDeleted ? ['the remote branch'] : []),
  ];
  const stays = branch !== null && !branchDeleted ? ` The branch ${branch} stays.` : '';
  const all = [gone.slice(0, -1).join(', '), gone.at(-1)].filter(Boolean).join(' and ');
  const remoteSteps = steps.filter((step) => ['request', 'remote'].includes(step.name));
  const lines = [
    `Removed ${all || 'nothing'}.${stays}`,
    removal.closedRequest !== null && `Closed ${removal.closedRequest}`,
    ignored.length > 0 && `Ignored files went to the trash too: ${truncateList(ignored).join(', ')}`,
    hasFailedStep(removal) && 'A step failed. Run the same command again to retry it.',
    hasFailedStep({ steps: remoteSteps }) && 'To leave the remote branch where it is, add --keep-remote.',
    undo,
  ];
  return lines.flatMap((line) => (line ? singleLine(line) : [])).join('\n');
}

export function hasFailedStep({ steps }: Pick<RemovalResult, 'steps'>): boolean {
  return steps.some(({ status }) => status === 'failed');
}
