// `wt dashboard`: every worktree of one or more repositories, most urgent first. `readOverview` reads it once, and
// `OverviewWatch` keeps it current for the live view in cli/dashboard.
import pLimit from 'p-limit';
import { withShortForgeTimeout } from '../../core/forge/index.ts';
import { listRememberedRepositories, openRepository } from '../../core/location/index.ts';
import type { Context } from '../../core/project/index.ts';
import { resolveProfile } from '../../core/settings/index.ts';
import { locateRepository } from '../../git/repository.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { expandHome } from '../../system/user-directories.ts';
import { monitorsFor, overviewOf, SURVEYS_AT_ONCE } from './repository-monitor.ts';
import type { DashboardOverview, DashboardProblem, DashboardScope } from './rows.ts';

export { OverviewWatch } from './refresh-schedule.ts';
export type {
  AttentionReason,
  DashboardOverview,
  DashboardProblem,
  DashboardRow,
  DashboardScope,
  WorktreeDetails,
} from './rows.ts';

export async function readOverview(context: Context, scope: DashboardScope): Promise<DashboardOverview> {
  const monitors = monitorsFor(context, scope);
  await pLimit(SURVEYS_AT_ONCE).map(monitors, async (monitor) => {
    await monitor.survey();
    await monitor.tryMerges('all');
  });
  await withShortForgeTimeout(() => Promise.all(monitors.map((monitor) => monitor.askForge())));
  throwIfInterrupted();
  return overviewOf(monitors, scope);
}

/** With `all`: this one, those that wtx has made a worktree in, and those that `teams` names. */
export async function findDashboardScope(context: Context, all: boolean): Promise<DashboardScope> {
  const current = await openRepository(context).catch((error: unknown) => {
    if (all && hasCode(error, 'not_a_repository')) return null;
    throw error;
  });
  const { settings } = await resolveProfile(all ? null : current, context.ui);
  const own = current === null ? [] : [current.mainPath];
  if (!all) return { current, directories: own, problems: [] };

  const problems: DashboardProblem[] = [];
  const remembered = await listRememberedRepositories().catch((error: unknown) => {
    problems.push({ repository: null, message: messageOf(error) });
    return [];
  });
  // A deleted repository is dropped silently, but a setting that points nowhere is reported.
  const isThere = await Promise.all(remembered.map((path) => exists(path).catch(() => true)));
  const teamFolders = settings.teams.flatMap(({ directory = [], routing_options = [] }) =>
    [directory, routing_options.map(({ target_dir }) => target_dir)].flat(),
  );
  const configured = await Promise.all(teamFolders.map((path) => mainPathOf(expandHome(path))));
  const directories = [...own, ...remembered.filter((_, index) => isThere[index]), ...configured];
  return { current, directories: [...new Set(directories)], problems };
}

/** A team's directory may be a link, or a folder deep in a monorepo. One that fails is reported when it is opened. */
async function mainPathOf(directory: string): Promise<string> {
  return (await locateRepository(directory).catch(() => null))?.mainPath ?? directory;
}
