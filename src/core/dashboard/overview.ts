import pLimit from 'p-limit';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { impatiently } from '../forge/statuses.ts';
import type { Context } from '../project.ts';
import { unattendedUi } from '../unattended-ui.ts';
import { RepositoryMonitor } from './monitor.ts';
import { byUrgency } from './needs.ts';
import type { Scope } from './repositories.ts';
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
