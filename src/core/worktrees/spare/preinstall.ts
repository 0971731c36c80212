import { join } from 'node:path';
import { trackedFileMatches } from '../../../git/list-files.ts';
import { hasCode } from '../../../system/errors.ts';
import { exists } from '../../../system/files.ts';
import { run } from '../../../system/process.ts';
import { removeTree } from '../../../system/folders.ts';
import type { Project } from '../../project/project.ts';
import { checkoutsFrom } from '../environment/checkouts.ts';
import { repointedVariables } from '../environment/repoint-variables.ts';
import { installWith } from '../setup/install.ts';
import { fillsNodeModules, findInstallers } from '../setup/installers.ts';
import { findSupplies } from '../setup/copy-and-link.ts';
import { environmentOf, findsAny, listModified, listUntracked } from './inspect.ts';
import type { Seal, Spare } from './store.ts';

const READ_BY_INSTALLERS = /(^|\/)(\.npmrc|\.yarn[^/]*|bunfig\.toml|node_modules)(\/|$)/;
const OWN_SCRIPT = '"(pre|post)?(install|prepare|prepublish)"[[:space:]]*:';

/**
 * Installs a Node project's dependencies in a spare, and keeps them if they would survive a move. A Python environment
 * never would, and a command from the settings may do anything, so both wait for the worktree.
 */
export async function preinstall(project: Project, spare: Spare): Promise<Seal['installed']> {
  const installer = (await findInstallers(spare.files)).find(fillsNodeModules);
  if (project.settings.worktree.install !== 'auto' || !installer || (await needsSetUp(project, spare)))
    return null;
  const job = { cwd: spare.files, env: repointedVariables(checkoutsFrom(project.repo, spare.files)) };
  const succeeded = await installWith(project, installer, job).then(
    () => true,
    (error: unknown) => {
      if (hasCode(error, 'install_failed', 'program_missing')) return false;
      throw error;
    },
  );
  const env = environmentOf(spare, spare.adminDir);
  const [paths, modified] = await Promise.all([listUntracked(spare, env), listModified(spare, env)]);
  if (succeeded && modified.length === 0 && paths.length > 0 && !(await knowsItsPlace(spare, paths))) {
    return { paths, ranOwnScripts: await trackedFileMatches(spare.files, 'package.json', OWN_SCRIPT, env) };
  }
  for (const path of paths) await removeTree(join(spare.files, path));
  return null;
}

/** In a worktree, the installer runs after copies, links and submodules, none of which a spare has. */
async function needsSetUp(project: Project, spare: Spare): Promise<boolean> {
  const supplies = await findSupplies(project);
  const provided = supplies ? [...supplies.copies, ...supplies.links] : [];
  return provided.some((path) => READ_BY_INSTALLERS.test(path)) || exists(join(spare.files, '.gitmodules'));
}

/** Whether a file or a link that the installer left holds the spare's path, which a move would make wrong. */
async function knowsItsPlace(spare: Spare, paths: readonly string[]): Promise<boolean> {
  const [search, hasLink] = await Promise.all([
    run('grep', ['-rqF', '-D', 'skip', '-e', spare.id, '--', ...paths], { cwd: spare.files }),
    findsAny(spare, paths, ['-lname', `*${spare.id}*`]),
  ]);
  return search.exitCode !== 1 || hasLink;
}
