// Yarn 1 copies every file out of its own cache. Later versions have a store of their own, and are installed as usual.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { readText } from '../../../../system/files.ts';
import { fieldOf, tryJson } from '../../../../system/plain-json.ts';
import { run } from '../../../../system/process.ts';
import { linesOf } from '../../../../system/text.ts';
import {
  describeNodeRuntime,
  digestInputFiles,
  findWorkspaces,
  INSTALL_EVENTS,
  installVariables,
  readManifest,
  withoutRoot,
  type InstallSite,
  type RecipeOrObstacle,
} from './recipe.ts';

const OWN_EVENTS = [...INSTALL_EVENTS, 'prepublish', 'prepare'];
const LOCAL_SOURCE = /^(file:|link:|\.{0,2}\/)/;
/** Yarn only warns of an optional package that it could not download or build. */
const FAILED_OPTIONAL = /^error |is OPTIONAL/m;

const settingsSchema = z.array(z.record(z.string(), z.unknown())).nonempty();

export async function findYarnRecipe(site: InstallSite): Promise<RecipeOrObstacle> {
  const { root, env } = site;
  const lock = (await readText(join(root, 'yarn.lock'))) ?? '';
  if (!lock.includes('# yarn lockfile v1')) return { obstacle: "the lock file is not Yarn 1's" };
  const manifest = await readManifest(root);
  const workspaces = await findWorkspaces(root, manifest);
  const obstacle = await findObstacle(root, workspaces);
  if (obstacle !== null) return { obstacle };

  const [listed, runtime] = await Promise.all([
    run('yarn', ['config', 'list', '--json'], { cwd: root, env }),
    describeNodeRuntime(site),
  ]);
  const lines = linesOf(listed.stdout).map(tryJson);
  const inspected = lines.filter((line) => fieldOf(line, 'type') === 'inspect');
  // Yarn's own settings come first, with its version in `user-agent`, and then those that it takes from npm.
  const settings = settingsSchema.safeParse(inspected.map((line) => fieldOf(line, 'data'))).data;
  if (!settings || !runtime) return { obstacle: 'Yarn did not report its settings' };
  const settingsText = withoutRoot(JSON.stringify(settings), root);
  const [unsupported] = /modules-folder|pnp|check-files|force/.exec(settingsText) ?? [];
  if (unsupported !== undefined) return { obstacle: `Yarn's settings have ${unsupported}` };

  const packageFolders = ['.', ...workspaces];
  return {
    packageFolders,
    runsScripts: true,
    inputs: {
      runtime,
      settings: settingsText,
      variables: installVariables(site),
      files: await digestInputFiles(root, manifest, packageFolders, ['yarn.lock', '.yarnrc', '.yarnclean']),
    },
    async installPackages() {
      const output = await site.run(['yarn', 'install', '--frozen-lockfile']);
      return FAILED_OPTIONAL.test(output) ? 'an optional package could not be installed' : null;
    },
  };
}

async function findObstacle(root: string, workspaces: readonly string[]): Promise<string | null> {
  for (const folder of ['.', ...workspaces]) {
    const each = await readManifest(join(root, folder));
    const { dependencies, devDependencies, optionalDependencies, resolutions, scripts } = each;
    const sources = [dependencies, devDependencies, optionalDependencies, resolutions];
    const local = sources.flatMap((table) => Object.values(table)).find((from) => LOCAL_SOURCE.test(from));
    if (local !== undefined) return `${local} is not pinned by the lock file`;
    // Yarn cannot leave out the project's scripts and run the dependencies', so no copy would be pristine.
    const events = folder === '.' ? OWN_EVENTS : INSTALL_EVENTS;
    if (events.some((event) => scripts[event]) || existsSync(join(root, folder, 'binding.gyp')))
      return `${join(folder, 'package.json')} has an install script`;
  }
  return null;
}
