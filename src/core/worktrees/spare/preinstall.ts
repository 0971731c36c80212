import { join } from 'node:path';
import { trackedFileMatches } from '../../../git/list-files.ts';
import { hasCode } from '../../../system/errors.ts';
import { exists } from '../../../system/files.ts';
import { run } from '../../../system/process.ts';
import { removeFolder } from '../../../system/folders.ts';
import type { Project } from '../../project/project.ts';
import { listCheckoutsFrom } from '../environment/checkouts.ts';
import { repointedVariables } from '../environment/repoint-variables.ts';
import { runInstaller } from '../setup/install.ts';
import { fillsNodeModules, findLockedInstallers } from '../setup/installers.ts';
import { findFilesToProvide } from '../setup/copy-and-link.ts';
import {
  spareGitEnvironment,
  findsAnyInSpare,
  listModifiedInSpare,
  listUntrackedInSpare,
} from './inspect.ts';
import type { SpareSeal, Spare } from './store.ts';

const READ_BY_INSTALLERS = /(^|\/)(\.npmrc|\.yarn[^/]*|bunfig\.toml|node_modules)(\/|$)/;
const OWN_SCRIPT = '"(pre|post)?(install|prepare|prepublish)"[[:space:]]*:';

/**
 * Installs a Node project's dependencies in a spare, and keeps them if they would survive a move. A Python environment
 * never would, and a command from the settings may do anything, so both wait for the worktree.
 */
export async function preinstallInSpare(project: Project, spare: Spare): Promise<SpareSeal['installed']> {
  const installer = (await findLockedInstallers(spare.files)).find(fillsNodeModules);
  if (project.settings.worktree.install !== 'auto' || !installer || (await installNeedsSetup(project, spare)))
    return null;
  const job = { cwd: spare.files, env: repointedVariables(listCheckoutsFrom(project.repo, spare.files)) };
  const succeeded = await runInstaller(project, installer, job).then(
    () => true,
    (error: unknown) => {
      if (hasCode(error, 'install_failed', 'program_missing')) return false;
      throw error;
    },
  );
  const env = spareGitEnvironment(spare, spare.adminDir);
  const [paths, modified] = await Promise.all([
    listUntrackedInSpare(spare, env),
    listModifiedInSpare(spare, env),
  ]);
  if (succeeded && modified.length === 0 && paths.length > 0 && !(await embedsSparePath(spare, paths))) {
    return { paths, ranOwnScripts: await trackedFileMatches(spare.files, 'package.json', OWN_SCRIPT, env) };
  }
  for (const path of paths) await removeFolder(join(spare.files, path));
  return null;
}

/** In a worktree, the installer runs after copies, links and submodules, none of which a spare has. */
async function installNeedsSetup(project: Project, spare: Spare): Promise<boolean> {
  const supplies = await findFilesToProvide(project);
  const provided = supplies ? [...supplies.copies, ...supplies.links] : [];
  return provided.some((path) => READ_BY_INSTALLERS.test(path)) || exists(join(spare.files, '.gitmodules'));
}

/** Whether a file or a link that the installer left holds the spare's path, which a move would make wrong. */
async function embedsSparePath(spare: Spare, paths: readonly string[]): Promise<boolean> {
  const [search, hasLink] = await Promise.all([
    run('grep', ['-rqF', '-D', 'skip', '-e', spare.id, '--', ...paths], { cwd: spare.files }),
    findsAnyInSpare(spare, paths, ['-lname', `*${spare.id}*`]),
  ]);
  return search.exitCode !== 1 || hasLink;
}
