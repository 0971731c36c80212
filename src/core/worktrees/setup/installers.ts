import { basename, join } from 'node:path';
import * as z from 'zod';
import { listDirectory, readText } from '../../../system/files.ts';
import { findProgram } from '../../../system/find-program.ts';
import { linkTargetOf, readSmallTextOrEmpty } from '../../../system/lenient-reads.ts';
import { tryJson } from '../../../system/plain-json.ts';
import { detectToolchain } from '../../settings/index.ts';
import { isSharedFolder } from '../environment/shared-folders.ts';

/** How a package manager installs a project's dependencies. */
export interface Installer {
  name: string;
  /** Empty for an installer that works from the manifest alone. */
  lockFiles: readonly string[];
  /** In order. Each is fixed words with a space between them, and none writes a lock file. */
  commands: readonly string[];
  env?: Readonly<Record<string, string>>;
  /** The folder in the project that it fills. */
  fills?: string;
}

const MAKE_VENV = 'python3 -m venv .venv';
const PIP_INSTALL = '.venv/bin/python -m pip install';

const INSTALLERS: readonly Installer[] = [
  nodeInstaller('npm', ['package-lock.json', 'npm-shrinkwrap.json'], 'npm ci'),
  nodeInstaller('pnpm', ['pnpm-lock.yaml'], 'pnpm install --frozen-lockfile'),
  nodeInstaller('yarn', ['yarn.lock'], 'yarn install --frozen-lockfile'),
  nodeInstaller('bun', ['bun.lock', 'bun.lockb'], 'bun install --frozen-lockfile'),
  pythonInstaller('uv', ['uv.lock'], 'uv sync --frozen'),
  pythonInstaller('poetry', ['poetry.lock'], 'poetry install --no-interaction'),
  pythonInstaller('pipenv', ['Pipfile.lock'], 'pipenv sync --dev'),
  pythonInstaller('pip', ['requirements.txt'], MAKE_VENV, `${PIP_INSTALL} -r requirements.txt`),
  {
    name: 'bundler',
    lockFiles: ['Gemfile.lock'],
    commands: ['bundle install'],
    env: { BUNDLE_FROZEN: 'true' },
  },
  { name: 'cargo', lockFiles: ['Cargo.lock'], commands: ['cargo fetch --locked'] },
  { name: 'go', lockFiles: ['go.sum'], commands: ['go mod download'] },
];

const WITHOUT_LOCK_FILE: readonly Installer[] = [
  nodeInstaller('npm', [], 'npm install --no-package-lock'),
  nodeInstaller('pnpm', [], 'pnpm install --no-lockfile'),
  nodeInstaller('yarn', [], 'yarn install --no-lockfile'),
  nodeInstaller('bun', [], 'bun install --no-save'),
];

/** Dependencies that wtx does not install, with the warning that says why. */
interface SkippedInstall extends Pick<Installer, 'fills'> {
  obstacle: string;
  hint: string;
}

type InstallChoice = Installer | SkippedInstall | null;

const HINT = 'Commit a lock file, or set worktree.install to a command.';

const table = z.record(z.string(), z.unknown()).default({});
const packageSchema = z.object({
  packageManager: z.string().default(''),
  dependencies: table,
  devDependencies: table,
  optionalDependencies: table,
  workspaces: z.unknown().optional(),
});
const pyprojectSchema = z.object({
  project: z
    .object({ dependencies: z.array(z.string()).default([]), dynamic: z.array(z.string()).default([]) })
    .optional(),
  'build-system': z.unknown().optional(),
  'dependency-groups': table,
  tool: z.object({ poetry: z.object({ dependencies: table, group: table }).optional() }).default({}),
});

/** Leaves out an installer whose folder is shared through `worktree.link`, since it would empty or rewrite that. */
export async function installersToRun(
  directory: string,
  { hasNodeModules = false } = {},
): Promise<(Installer | SkippedInstall)[]> {
  const locked = await findLockedInstallers(directory);
  const isLinked = (folder: string): boolean => linkTargetOf(folder) !== null || isSharedFolder(folder);
  return [...locked, ...(await findUnlockedInstallers(directory, locked))]
    .filter((choice) => choice !== null)
    .filter(({ fills }) => !(hasNodeModules && fills === 'node_modules'))
    .filter(({ fills }) => fills === undefined || !isLinked(join(directory, fills)));
}

/** Whether a change to these files changes what is to be installed. Only a command of the user's looks below the top. */
export async function changesDependencies(
  directory: string,
  paths: readonly string[],
  { atAnyDepth }: { atAnyDepth: boolean },
): Promise<boolean> {
  const names = new Set(paths.map((path) => (atAnyDepth ? basename(path) : path)));
  if (INSTALLERS.some(({ lockFiles }) => lockFiles.some((file) => names.has(file)))) return true;
  // Without a lock file, the manifest is what says.
  const manifests = Object.entries({ 'package.json': 'node_modules', 'pyproject.toml': '.venv' }).filter(
    ([name]) => names.has(name),
  );
  const locked = manifests.length === 0 ? [] : await findLockedInstallers(directory);
  return manifests.some(([, folder]) => !locked.some(({ fills }) => fills === folder));
}

/** An installer for each of a checkout's package managers that has a lock file. */
export async function findLockedInstallers(directory: string): Promise<Installer[]> {
  const files = await listDirectory(directory);
  const { packageManagers } = await detectToolchain(directory);
  const found = INSTALLERS.filter(
    ({ name, lockFiles }) => packageManagers.includes(name) && lockFiles.some((file) => files.includes(file)),
  );
  // Yarn 2 renamed the flag, and its lock files have a `__metadata` block.
  const yarn = found.find(({ name }) => name === 'yarn');
  if (!yarn || !/^__metadata:/m.test((await readText(join(directory, 'yarn.lock'))) ?? '')) return found;
  return found.with(found.indexOf(yarn), { ...yarn, commands: ['yarn install --immutable'] });
}

/** How to install what a checkout's manifests ask for where no lock file does. None of the commands writes one. */
async function findUnlockedInstallers(directory: string, locked: Installer[]): Promise<InstallChoice[]> {
  const files = await listDirectory(directory);
  const lacksLock = (manifest: string, folder: string): boolean =>
    files.includes(manifest) && !locked.some(({ fills }) => fills === folder);
  const python = lacksLock('pyproject.toml', '.venv') ? await forPyproject(directory, files) : null;
  const lacksGemLock = files.includes('Gemfile') && !files.includes('Gemfile.lock');
  return [
    lacksLock('package.json', 'node_modules') ? forPackageJson(directory, files) : null,
    python ?? (lacksLock('Pipfile', '.venv') ? wouldWriteLock('Pipfile', 'Pipenv', '.venv') : null),
    lacksGemLock ? wouldWriteLock('Gemfile', 'Bundler') : null,
  ];
}

function forPackageJson(directory: string, files: readonly string[]): InstallChoice {
  const fills = 'node_modules';
  const text = readSmallTextOrEmpty(join(directory, 'package.json')).trimStart();
  const manifest = packageSchema.safeParse(tryJson(text)).data;
  if (manifest === undefined) return unreadable('package.json', fills);
  const { dependencies, devDependencies, optionalDependencies, workspaces, packageManager } = manifest;
  const isPnpmWorkspace = files.includes('pnpm-workspace.yaml');
  const count = Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies }).length;
  if (count === 0 && workspaces === undefined && !isPnpmWorkspace) return null;

  if (/^yarn@(?!1\.)/.test(packageManager) || files.includes('.yarnrc.yml'))
    return wouldWriteLock('package.json', 'Yarn', fills);
  const name = /^(npm|pnpm|yarn|bun)@/.exec(packageManager)?.[1] ?? (isPnpmWorkspace ? 'pnpm' : 'npm');
  return WITHOUT_LOCK_FILE.find((installer) => installer.name === name) ?? null;
}

async function forPyproject(directory: string, files: readonly string[]): Promise<InstallChoice> {
  const fills = '.venv';
  const manifest = await readPyproject(directory);
  if (manifest === undefined) return unreadable('pyproject.toml', fills);
  const { project, tool } = manifest;
  const forPoetry = Object.keys({ ...tool.poetry?.dependencies, ...tool.poetry?.group });
  if (forPoetry.some((name) => name !== 'python')) return wouldWriteLock('pyproject.toml', 'Poetry', fills);

  const hasDevGroup = 'dev' in manifest['dependency-groups'];
  const needsPackages =
    project && (project.dependencies.length > 0 || project.dynamic.includes('dependencies'));
  const hasMetadata =
    (project ?? tool.poetry) !== undefined || files.includes('setup.py') || files.includes('setup.cfg');
  const isPackage = hasMetadata && manifest['build-system'] !== undefined;
  if (!needsPackages && !hasDevGroup && !isPackage) {
    // Without `[project]`, the file holds only the settings of tools.
    if (project === undefined) return null;
    const obstacle =
      'No Python environment was made: pyproject.toml has no required dependencies and no [build-system].';
    return { fills, obstacle, hint: HINT };
  }
  if ((await findProgram('uv')) !== null) {
    const wanted = isPackage ? ' -e .' : project ? ' -r pyproject.toml' : '';
    const install = `uv pip install --python .venv${wanted}${hasDevGroup ? ' --group dev' : ''}`;
    return pythonInstaller('uv', [], 'uv venv --allow-existing .venv', install);
  }
  if (!isPackage || hasDevGroup) {
    const obstacle =
      'The dependencies in pyproject.toml were not installed: with no lock file, that takes uv.';
    return { fills, obstacle, hint: 'Install uv, or set worktree.install to a command.' };
  }
  return pythonInstaller('pip', [], MAKE_VENV, `${PIP_INSTALL} -e .`);
}

async function readPyproject(directory: string): Promise<z.infer<typeof pyprojectSchema> | undefined> {
  const { parse, TomlError } = await import('smol-toml');
  try {
    return pyprojectSchema.safeParse(parse(readSmallTextOrEmpty(join(directory, 'pyproject.toml')))).data;
  } catch (error) {
    if (error instanceof TomlError) return undefined;
    throw error;
  }
}

function wouldWriteLock(manifest: string, manager: string, fills?: string): SkippedInstall {
  const obstacle = `The dependencies in ${manifest} were not installed: there is no lock file, and ${manager} would write one.`;
  return { fills, obstacle, hint: HINT };
}

function unreadable(manifest: string, fills: string): SkippedInstall {
  return { fills, obstacle: `No dependencies were installed from ${manifest}: it is not valid.`, hint: HINT };
}

function nodeInstaller(name: string, lockFiles: string[], ...commands: string[]): Installer {
  return { name, lockFiles, commands, fills: 'node_modules' };
}

function pythonInstaller(name: string, lockFiles: string[], ...commands: string[]): Installer {
  return { name, lockFiles, commands, fills: '.venv' };
}
