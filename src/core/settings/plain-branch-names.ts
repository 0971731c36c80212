import { workingRemotes } from '../../git/remote-roles.ts';
import { listRemotes } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import { badSettings } from './files/document.ts';
import type { Settings } from './schema/settings-schema.ts';

/** Reads `origin/develop` as `develop`. Left as written, the base would not be known by its name, and so not be protected. */
export function withPlainBranchNames(
  settings: Settings,
  repo: Repository,
  originOf: (key: string) => string | null,
): Settings {
  const plain = (key: string, written: string | null): string | null => {
    if (written === null) return null;
    const name = written.trim().replace(/^refs\/(heads|remotes)\//, '');
    const remote = listRemotes(repo.config).find((each) => name.startsWith(`${each.name}/`))?.name;
    if (remote === undefined || written.includes('refs/heads/')) return name;
    const branch = name.slice(remote.length + 1);
    const working = workingRemotes(repo);
    if (working.includes(remote)) return branch;
    const reason = `${key} cannot be a branch of ${remote}, since wtx works with ${working.join(' and ')}. Write ${branch}.`;
    throw badSettings(originOf(key) ?? 'Settings', reason);
  };
  const { workflow } = settings;
  const ship = { ...workflow.ship, target: plain('workflow.ship.target', workflow.ship.target) };
  const base_branch = plain('workflow.base_branch', workflow.base_branch);
  return { ...settings, workflow: { ...workflow, base_branch, ship } };
}
