import { pushRemote } from '../../git/remote-roles.ts';
import { badUsage } from '../../system/errors.ts';
import type { WorktreeRecord } from '../branches/index.ts';
import type { Project } from '../project/index.ts';
import { detectForge } from './detect.ts';

export type Shipping = { method: 'local'; remote: null } | { method: 'pr' | 'push'; remote: string };

/** What `ship.method` comes to for one branch. It never uses the network. */
export function shippingFor(
  project: Project,
  record: Pick<WorktreeRecord, 'temporary'> | null,
  branch?: string,
): Shipping {
  const configured = project.settings.workflow.ship.method;
  const method = configured === 'auto' ? (detectForge(project) ? 'pr' : 'local') : configured;
  if (method === 'local' || record?.temporary) return { method: 'local', remote: null };
  const remote = pushRemote(project.repo, branch);
  if (remote !== null) return { method, remote: remote.name };
  throw badUsage('no_remote', `workflow.ship.method is ${method}, but the repository has no remote.`, {
    hint: 'Set it to local, or add one: git remote add origin <url>',
  });
}
