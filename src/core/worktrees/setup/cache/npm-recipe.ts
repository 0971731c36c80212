// `npm ci` runs scripts in three rounds: the dependencies', then the linked packages' (workspaces), then the root's.
// The cache keeps the state after the first round, and npm itself runs the other two in each worktree.
import { existsSync, statSync } from 'node:fs';
import { rm, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { unlessMissing } from '../../../../system/files.ts';
import { tryJson } from '../../../../system/plain-json.ts';
import { run } from '../../../../system/process.ts';
import { withOwnScriptsDeferred } from './defer-own-scripts.ts';
import {
  findContestedCommand,
  findFailedOptional,
  findUnpinnedDependency,
  listCommandLinks,
  listLinks,
  listLocalArchives,
  NPM_LOCK_FILES,
  readLockedPackages,
  type LockedPackages,
  type TargetMachine,
} from './npm-lock-file.ts';
import {
  describeNodeRuntime,
  digestInputFiles,
  findWorkspaces,
  INSTALL_EVENTS,
  installVariables,
  readManifest,
  withoutRoot,
  type InstallSite,
  type NodeRuntime,
  type PackageManifest,
  type RecipeOrObstacle,
} from './recipe.ts';

/** The root's scripts, in the order of `npm ci`. */
const ROOT_EVENTS = [
  ...['predependencies', 'dependencies', 'postdependencies'],
  ...INSTALL_EVENTS,
  ...['prepublish', 'preprepare', 'prepare', 'postprepare'],
];
const OLDEST_NPM = 10;
/** The newest major version that is known to run the root's `preinstall` after it has installed the dependencies. */
const NEWEST_KNOWN_NPM = 11;

const textOrNull = z.string().nullable().catch(null);
const settingsSchema = z.looseObject({
  'npm-version': z.string(),
  'ignore-scripts': z.boolean(),
  'script-shell': textOrNull,
  'install-strategy': textOrNull,
  'dry-run': z.boolean().catch(false),
  omit: z.array(z.string()).catch([]),
  workspace: z.array(z.string()).catch([]),
  workspaces: z.boolean().nullable().catch(null),
  os: textOrNull,
  cpu: textOrNull,
  libc: textOrNull,
});

type NpmSettings = z.infer<typeof settingsSchema>;

/** These differ between a terminal, an agent and a background job, and change no file. */
const COSMETIC = new Set('browser color editor loglevel progress shell unicode user-agent viewer'.split(' '));

export async function findNpmRecipe(site: InstallSite): Promise<RecipeOrObstacle> {
  const { root } = site;
  const packages = await readLockedPackages(root);
  if (packages === null || packages.size <= 1)
    return { obstacle: 'the lock file lists no installed packages' };
  const unpinned = findUnpinnedDependency(root, packages);
  if (unpinned !== null) return { obstacle: unpinned };

  const manifest = await readManifest(root);
  const [settings, runtime, workspaces] = await Promise.all([
    readNpmSettings(site),
    describeNodeRuntime(site),
    findWorkspaces(root, manifest),
  ]);
  if (!settings || !runtime) return { obstacle: 'npm did not report its settings' };
  const rootScripts = settings['ignore-scripts'] ? [] : listRootScripts(manifest);
  const links = await listLinksToBuild(root, packages);
  const obstacle = findObstacle(root, settings, manifest, { rootScripts, links });
  if (obstacle !== null) return { obstacle };
  const contested = findContestedCommand(packages, links);
  if (contested !== null) return { obstacle: `two packages provide ${contested}` };

  const packageFolders = [
    ...new Set(['.', ...listLinks(packages).map(({ target }) => target), ...workspaces]),
  ];
  const lockedFiles = [...NPM_LOCK_FILES, ...listLocalArchives(packages)];
  const deferral = { packageFolders, scriptShell: settings['script-shell'] };
  const settingsThatMatter = Object.entries(settings).filter(([name]) => !COSMETIC.has(name));
  return {
    packageFolders,
    runsScripts: !settings['ignore-scripts'],
    inputs: {
      runtime,
      settings: withoutRoot(JSON.stringify(settingsThatMatter), root),
      variables: installVariables(site),
      files: await digestInputFiles(root, manifest, packageFolders, lockedFiles),
      // npm links a workspace's command only if its file exists.
      commands: packageFolders.flatMap((folder) => commandsOf(root, packages, folder).map(existsSync)),
    },
    async installPackages() {
      if (rootScripts.length + links.length === 0) await site.run(['npm', 'ci']);
      else await withOwnScriptsDeferred(site, deferral, (env) => site.run(['npm', 'ci'], env));
      if (settings.omit.includes('optional')) return null;
      const missing = findFailedOptional(root, packages, targetMachine(settings, runtime));
      return missing && `the optional package ${missing} could not be installed`;
    },
    async runOwnScripts() {
      await markHiddenLockFileCurrent(root);
      if (links.length > 0) {
        // npm makes a command's file executable only when it makes the link to it.
        for (const command of links.flatMap((location) => listCommandLinks(packages, location)))
          await rm(join(root, command), { force: true });
        await site.run(['npm', 'rebuild', '--', ...links.map((location) => `./${location}`)]);
        await markHiddenLockFileCurrent(root);
      }
      for (const script of rootScripts) await site.run(['npm', 'run', script]);
    },
  };
}

/** npm's own answer covers every `.npmrc`, the variables and its version. It leaves credentials out. */
async function readNpmSettings({ root, env }: InstallSite): Promise<NpmSettings | undefined> {
  const { stdout } = await run('npm', ['config', 'list', '--json'], { cwd: root, env });
  return settingsSchema.safeParse(tryJson(stdout)).data;
}

/** The names to give `npm run`, which adds a script's `pre` and `post` by itself. */
function listRootScripts({ scripts }: PackageManifest): string[] {
  const comesWithAnother = (event: string): boolean =>
    ROOT_EVENTS.some((main) => scripts[main] && [`pre${main}`, `post${main}`].includes(event));
  return ROOT_EVENTS.filter((event) => scripts[event] && !comesWithAnother(event));
}

/** The linked packages for which npm does something in the checkout: run a script, or make a command executable. */
async function listLinksToBuild(root: string, packages: LockedPackages): Promise<string[]> {
  const isPlainFile = (path: string): boolean =>
    ((statSync(path, { throwIfNoEntry: false })?.mode ?? 0o111) & 0o111) === 0;
  const locations = [];
  for (const { location, target } of listLinks(packages)) {
    const { scripts } = await readManifest(join(root, target));
    if (
      [...INSTALL_EVENTS, 'prepare'].some((event) => scripts[event]) ||
      existsSync(join(root, target, 'binding.gyp')) ||
      commandsOf(root, packages, target).some(isPlainFile)
    )
      locations.push(location);
  }
  return locations;
}

function commandsOf(root: string, packages: LockedPackages, folder: string): string[] {
  return Object.values(packages.get(folder)?.bin ?? {}).map((file) => join(root, folder, file));
}

/** Why two parts would not add up to what `npm ci` does. */
function findObstacle(
  root: string,
  settings: NpmSettings,
  { scripts }: PackageManifest,
  { rootScripts, links }: { rootScripts: readonly string[]; links: readonly string[] },
): string | null {
  const version = settings['npm-version'];
  const major = Number.parseInt(version, 10);
  if (!(major >= OLDEST_NPM)) return `npm ${version} is older than ${OLDEST_NPM}`;
  if (major > NEWEST_KNOWN_NPM && scripts.preinstall) return `npm ${version} may run preinstall first`;
  if (settings['install-strategy'] === 'linked') return 'install-strategy is linked';
  if (settings['dry-run']) return 'dry-run is set';
  if (settings.workspace.length > 0 || settings.workspaces !== null)
    return "npm's settings select workspaces";
  if (existsSync(join(root, 'binding.gyp'))) return 'the project is a native addon';
  const extra = rootScripts
    .flatMap((script) => [`pre${script}`, `post${script}`])
    .find((script) => scripts[script] && !ROOT_EVENTS.includes(script));
  if (extra !== undefined) return `npm run would add the script ${extra}`;
  // `npm rebuild` reads a folder's name as a URL, and would find no package.
  const isMisread = links.some((location) => /[#%?\\]/.test(join(root, location)));
  return isMisread ? 'the path of a workspace has a character that npm misreads' : null;
}

function targetMachine({ os, cpu, libc }: NpmSettings, runtime: NodeRuntime): TargetMachine {
  const ownLibc = runtime.platform !== 'linux' ? null : runtime.glibc === null ? 'musl' : 'glibc';
  return { os: os ?? runtime.platform, cpu: cpu ?? runtime.arch, libc: libc ?? ownLibc, node: runtime.node };
}

/** npm distrusts its summary of `node_modules` once a package's folder is newer, as a fresh workspace's is. */
async function markHiddenLockFileCurrent(root: string): Promise<void> {
  const now = new Date();
  await unlessMissing(utimes(join(root, 'node_modules/.package-lock.json'), now, now));
}
