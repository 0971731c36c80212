import pLimit from 'p-limit';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { impatiently } from '../../core/forge/branch-pull-requests.ts';
import type { Context } from '../../core/project/project.ts';
import { unattendedUi } from '../../core/ui/unattended-ui.ts';
import { RepositoryMonitor } from './repository-monitor.ts';
import { byUrgency } from './urgency.ts';
import type { Scope } from './scope.ts';
import type { Overview } from './rows.ts';

export const SURVEYS_AT_ONCE = 3;

/** Every worktree in the scope, once. */
export async function readOverview(context: Context, scope: Scope): Promise<Overview> {
  const monitors = monitorsFor(context, scope);
  await pLimit(SURVEYS_AT_ONCE).map(monitors, (monitor) => monitor.survey());
  await impatiently(() => Promise.all(monitors.map((monitor) => monitor.askForge())));
  throwIfInterrupted();
  return overviewOf(monitors, scope);
}

/** They work in silence, since a note would land in the middle of a live view. */
export function monitorsFor(context: Context, { directories, current }: Scope): RepositoryMonitor[] {
  const ui = unattendedUi();
  return directories.map((cwd) => new RepositoryMonitor({ ...context, cwd, ui }, current));
}

export function overviewOf(monitors: readonly RepositoryMonitor[], scope: Scope): Overview {
  return {
    worktrees: monitors.flatMap((monitor) => monitor.rows()).sort(byUrgency),
    unfinished: monitors.flatMap((monitor) => monitor.unfinished()),
    problems: [...scope.problems, ...monitors.flatMap((monitor) => monitor.problems())],
  };
}
