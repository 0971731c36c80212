import { branchRef, remoteRef, resolveCommit } from '../../git/refs.ts';
import type { Forge } from '../../core/contracts/forge.ts';
import type { Project } from '../../core/project/project.ts';
import { baseBranch } from '../../core/branches/base-branch.ts';
import { withIntegrationStatus } from '../../core/branches/integration.ts';
import { readBranchRecord } from '../../core/branches/record.ts';

/**
 * What a branch is to be merged into: the branch that it is stacked on while that is unmerged, else the target of the
 * settings. With a forge, a parent counts only once it is pushed.
 */
export async function chooseTargetBranch(
  project: Project,
  branch: string,
  forge: Forge | null,
): Promise<string> {
  const base = await baseBranch(project);
  const target = project.settings.workflow.ship.target ?? base;
  const seen = [branch, base, target];
  let parent = (await readBranchRecord(project.repo, branch))?.base;
  while (parent !== undefined && !seen.includes(parent)) {
    if (await isUnmerged(project, parent, forge)) return parent;
    seen.push(parent);
    parent = (await readBranchRecord(project.repo, parent))?.base;
  }
  return target;
}

async function isUnmerged(project: Project, branch: string, forge: Forge | null): Promise<boolean> {
  const ref = forge ? remoteRef(forge.site.remote, branch) : branchRef(branch);
  const head = await resolveCommit(project.repo.commonDir, ref);
  if (head === null) return false;
  const request = await forge?.requests.find(branch);
  if (request?.state === 'open') return true;
  if (request?.state === 'merged' && request.head === head) return false;
  const [standing] = await withIntegrationStatus(project, [{ path: '', branch, head }], []);
  return standing?.integration === 'unmerged';
}
