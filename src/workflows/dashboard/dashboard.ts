import pLimit from 'p-limit';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { withShortForgeTimeout } from '../../core/forge/branch-pull-requests.ts';
import type { Context } from '../../core/project/project.ts';
import { unattendedUi } from '../../core/ui/unattended-ui.ts';
import { RepositoryMonitor } from './repository-monitor.ts';
import { compareByUrgency } from './urgency.ts';
import type { DashboardScope } from './scope.ts';
import type { DashboardOverview } from './rows.ts';

export const SURVEYS_AT_ONCE = 3;

/** Every worktree in the scope, once. */
export async function readOverview(context: Context, scope: DashboardScope): Promise<DashboardOverview> {
  const monitors = monitorsFor(context, scope);
  await pLimit(SURVEYS_AT_ONCE).map(monitors, (monitor) => monitor.survey());
  await withShortForgeTimeout(() => Promise.all(monitors.map((monitor) => monitor.askForge())));
  throwIfInterrupted();
  return overviewOf(monitors, scope);
}

/** They work in silence, since a note would land in the middle of a live view. */
export function monitorsFor(context: Context, { directories, current }: DashboardScope): RepositoryMonitor[] {
  const ui = unattendedUi();
  return directories.map((cwd) => new RepositoryMonitor({ ...context, cwd, ui }, current));
}

export function overviewOf(monitors: readonly RepositoryMonitor[], scope: DashboardScope): DashboardOverview {
  return {
    worktrees: monitors.flatMap((monitor) => monitor.rows()).sort(compareByUrgency),
    unfinished: monitors.flatMap((monitor) => monitor.unfinished()),
    problems: [...scope.problems, ...monitors.flatMap((monitor) => monitor.problems())],
  };
}
