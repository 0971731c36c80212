import type { Project } from '../../core/project/project.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { loadProvidedFileCheck } from '../../core/worktrees/setup/provided-files.ts';
import type { TrashEntry } from '../../core/trash/trash-entry.ts';
import type { RemovalInspection } from './safety-checks.ts';

export interface RemovalResult {
  /** Names it to `wt undo`. */
  id: string;
  /** Null when there was only a branch. */
  path: string | null;
  branch: string | null;
  ticket: string | null;
  branchDeleted: boolean;
  remoteDeleted: boolean;
  /** Its URL. */
  closedRequest: string | null;
  /** Ignored files that went along, apart from rebuildable folders and wtx's own unchanged copies. */
  ignored: string[];
  steps: StepReport[];
}

export function describeRemoval(entry: TrashEntry, steps: StepReport[]): RemovalResult {
  const hasFailed = (step: string): boolean =>
    steps.some(({ name, status }) => name === step && status === 'failed');
  return {
    id: entry.id,
    path: entry.worktree?.path ?? null,
    branch: entry.branch,
    ticket: entry.ticket,
    branchDeleted: entry.deletedBranch !== null,
    remoteDeleted: entry.remoteBranch !== null && !hasFailed('remote') && !hasFailed('request'),
    closedRequest: hasFailed('request') ? null : (entry.request?.url ?? null),
    ignored: [],
    steps,
  };
}

export async function notableIgnoredFiles(
  project: Project,
  { worktree, contents }: RemovalInspection,
): Promise<string[]> {
  if (contents.ignored.length === 0) return [];
  const isOwn = await loadProvidedFileCheck(project, worktree);
  // `.wtx` holds the plan, which wtx put there and the ticket has too.
  const candidates = contents.ignored.filter((path) => !path.startsWith('.wtx/'));
  const own = await Promise.all(candidates.map(isOwn));
  return candidates.filter((_, position) => !own[position]);
}
