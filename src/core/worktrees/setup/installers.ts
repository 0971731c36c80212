import { join } from 'node:path';
import { listDirectory, readText } from '../../../system/files.ts';
import { detectToolchain } from '../../../workflows/config-setup/detect-toolchain.ts';

export type InstallCommand = readonly [program: string, ...args: string[]];

/** How a package manager installs a project's dependencies. */
export interface Installer {
  name: string;
  /** Empty for an installer that works from the manifest alone. */
  lockFiles: readonly string[];
  /** In order. None of them writes a lock file. */
  commands: readonly InstallCommand[];
  env?: Readonly<Record<string, string>>;
  /** The folder in the project that it fills. */
  fills?: string;
}

const node = { fills: 'node_modules' };
const python = { fills: '.venv' };

const INSTALLERS: readonly Installer[] = [
  {
    ...node,
    name: 'npm',
    lockFiles: ['package-lock.json', 'npm-shrinkwrap.json'],
    commands: [['npm', 'ci']],
  },
  {
    ...node,
    name: 'pnpm',
    lockFiles: ['pnpm-lock.yaml'],
    commands: [['pnpm', 'install', '--frozen-lockfile']],
  },
  { ...node, name: 'yarn', lockFiles: ['yarn.lock'], commands: [['yarn', 'install', '--frozen-lockfile']] },
  {
    ...node,
    name: 'bun',
    lockFiles: ['bun.lock', 'bun.lockb'],
    commands: [['bun', 'install', '--frozen-lockfile']],
  },
  { ...python, name: 'uv', lockFiles: ['uv.lock'], commands: [['uv', 'sync', '--frozen']] },
  {
    ...python,
    name: 'poetry',
    lockFiles: ['poetry.lock'],
    commands: [['poetry', 'install', '--no-interaction']],
  },
  { ...python, name: 'pipenv', lockFiles: ['Pipfile.lock'], commands: [['pipenv', 'sync', '--dev']] },
  {
    ...python,
    name: 'pip',
    lockFiles: ['requirements.txt'],
    commands: [
      ['python3', '-m', 'venv', '.venv'],
      ['.venv/bin/python', '-m', 'pip', 'install', '-r', 'requirements.txt'],
    ],
  },
  {
    name: 'bundler',
    lockFiles: ['Gemfile.lock'],
    commands: [['bundle', 'install']],
    env: { BUNDLE_FROZEN: 'true' },
  },
  { name: 'cargo', lockFiles: ['Cargo.lock'], commands: [['cargo', 'fetch', '--locked']] },
  { name: 'go', lockFiles: ['go.sum'], commands: [['go', 'mod', 'download']] },
];

/** The installers of those of a checkout's package managers that have a lock file. */
export async function findLockedInstallers(directory: string): Promise<Installer[]> {
  const [files, { packageManagers }] = await Promise.all([
    listDirectory(directory),
    detectToolchain(directory),
  ]);
  const found = INSTALLERS.filter(
    ({ name, lockFiles }) => packageManagers.includes(name) && lockFiles.some((file) => files.includes(file)),
  );
  return Promise.all(
    found.map(async (installer) => (installer.name === 'yarn' ? yarnOf(directory, installer) : installer)),
  );
}

export function fillsNodeModules({ fills }: Installer): boolean {
  return fills === node.fills;
}

/** Yarn 2 renamed the flag, and its lock files have a `__metadata` block. */
async function yarnOf(directory: string, classic: Installer): Promise<Installer> {
  const isModern = /^__metadata:/m.test((await readText(join(directory, 'yarn.lock'))) ?? '');
  return isModern ? { ...classic, commands: [['yarn', 'install', '--immutable']] } : classic;
}
