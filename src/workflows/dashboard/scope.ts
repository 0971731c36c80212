import { locateRepository, type Repository } from '../../git/repository.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { expandHome } from '../../system/user-directories.ts';
import { resolveProfile } from '../../core/settings/profile.ts';
import type { Context } from '../../core/project/project.ts';
import { listRememberedRepositories } from '../../core/location/return-home.ts';
import { openRepository } from '../../core/location/open-project.ts';
import type { DashboardProblem } from './rows.ts';

/** The repositories that an overview covers. */
export interface DashboardScope {
  /** The one that the command runs in. */
  current: Repository | null;
  /** A directory in each. */
  directories: string[];
  problems: DashboardProblem[];
}

/** With `all`: this one, those that wtx has made a worktree in, and those that `teams` names. */
export async function findDashboardScope(
  context: Context,
  { all }: { all: boolean },
): Promise<DashboardScope> {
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
  // A repository that was deleted is no news, but a setting that points nowhere is.
  const isThere = await Promise.all(remembered.map((path) => exists(path).catch(() => true)));
  const configured = await Promise.all(
    settings.teams
      .flatMap(({ directory, routing_options = [] }) => [
        ...(directory === undefined ? [] : [directory]),
        ...routing_options.map(({ target_dir }) => target_dir),
      ])
      .map((path) => mainPathOf(expandHome(path))),
  );
  const directories = [...own, ...remembered.filter((_, index) => isThere[index]), ...configured];
  return { current, directories: [...new Set(directories)], problems };
}

/** A team's directory may be a link, or a folder deep in a monorepo. One that fails is reported when it is opened. */
function mainPathOf(directory: string): Promise<string> {
  return locateRepository(directory).then(
    ({ mainPath }) => mainPath,
    () => directory,
  );
}
