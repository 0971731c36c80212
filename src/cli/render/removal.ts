import { joinTruncated, shellWord, singleLine, truncateList } from '../../system/text.ts';
import type { RemovalResult } from '../../workflows/remove/remove.ts';

/** `repository` goes into the command that undoes it, for a removal that `wt undo` would not find from here. */
export function renderRemoval(removal: RemovalResult, repository?: string): string {
  const { id, branch, steps } = removal;
  const wt = repository === undefined ? 'wt' : `wt -C ${shellWord(repository)}`;
  const undo = singleLine(`To bring it back: ${wt} undo ${shellWord(branch ?? id)}`);
  return [...describeRemoval(removal), undo].join(steps.length === 0 ? ' ' : '\n');
}

/** What one command has removed, which a bare `wt undo` brings back together. */
export function renderRemovals(removals: readonly RemovalResult[]): string {
  const removed = removals.filter(({ steps }) => steps.length > 0);
  if (removed.length <= 1) return removals.map((removal) => renderRemoval(removal)).join('\n');
  return [...removals.flatMap(describeRemoval), 'To bring them back: wt undo'].join('\n');
}

/** A reminder after a removal, while the person is tidying up anyway. */
export function renderStillMerged(branches: readonly string[]): string[] {
  if (branches.length === 0) return [];
  const [are, them] = branches.length === 1 ? ['is', 'it'] : ['are', 'them'];
  return [
    singleLine(`${joinTruncated(branches)} ${are} merged, and still here. To remove ${them}: wt cleanup`),
  ];
}

function describeRemoval(removal: RemovalResult): string[] {
  const { id, path, branch, branchDeleted, remoteDeleted, ignored, steps } = removal;
  const name = branch ?? path ?? id;
  if (steps.length === 0) return [singleLine(`${name} is in the trash already.`)];
  const parts = [
    ...(path === null ? [] : ['the worktree']),
    ...(branchDeleted ? ['the branch'] : []),
    ...(remoteDeleted ? ['the remote branch'] : []),
  ];
  const all = [parts.slice(0, -1).join(', '), parts.at(-1)].filter(Boolean).join(' and ');
  const gone = branchDeleted || branch === null ? `${all} ${name}` : `${all} of ${name}. The branch stays`;
  const remoteSteps = steps.filter((step) => ['request', 'remote'].includes(step.name));
  const lines = [
    parts.length === 0 ? `Removed nothing. The branch ${name} stays.` : `Removed ${gone}.`,
    removal.closedRequest !== null && `Closed ${removal.closedRequest}`,
    ignored.length > 0 && `Ignored files went to the trash too: ${truncateList(ignored).join(', ')}`,
    hasFailedStep(removal) && 'A step failed. Run the same command again to retry it.',
    hasFailedStep({ steps: remoteSteps }) && 'To leave the remote branch where it is, add --keep-remote.',
  ];
  return lines.flatMap((line) => (line ? singleLine(line) : []));
}

export function hasFailedStep({ steps }: Pick<RemovalResult, 'steps'>): boolean {
  return steps.some(({ status }) => status === 'failed');
}
