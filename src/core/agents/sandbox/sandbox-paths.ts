// Which folders a sandboxed agent may write besides its worktree, and which it must never write.
import { mkdir, realpath } from 'node:fs/promises';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import type { Repository } from '../../../git/repository.ts';
import { listWorktrees } from '../../../git/worktrees.ts';
import { canonicalPath, isWithin } from '../../../system/files.ts';
import { findProgram } from '../../../system/find-program.ts';
import { userPath, xdgPath } from '../../../system/user-directories.ts';
import type { AgentSession, SandboxRequest } from '../../contracts/index.ts';

export type SandboxPlace = Pick<AgentSession, 'cwd' | 'foreign' | 'alsoReads'>;

interface PackageCache {
  /** If this program is installed and the folder is absent, wtx makes it, since the sandboxed program could not. */
  program: string;
  /** The variable that moves `home`. */
  variable?: string;
  /** In the user's home folder. */
  home: string;
  /** The parts of `home` that are caches. The rest holds programs and settings, which run outside the sandbox. */
  parts?: readonly string[];
}

/** Most tools use the system's cache folder. These are the ones that do not, or that a variable can move out of it. */
const PACKAGE_CACHES: readonly PackageCache[] = [
  { program: 'npm', variable: 'npm_config_cache', home: '.npm' },
  { program: 'pnpm', variable: 'PNPM_HOME', home: pnpmHome(), parts: ['store'] },
  { program: 'yarn', home: '.yarn/berry', parts: ['cache', 'index', 'metadata'] },
  { program: 'bun', variable: 'BUN_INSTALL', home: '.bun', parts: ['install/cache'] },
  { program: 'cargo', variable: 'CARGO_HOME', home: '.cargo', parts: ['registry', 'git'] },
  { program: 'go', variable: 'GOPATH', home: 'go', parts: ['pkg'] },
  { program: 'mvn', home: '.m2', parts: ['repository', 'wrapper'] },
  {
    program: 'gradle',
    variable: 'GRADLE_USER_HOME',
    home: '.gradle',
    parts: ['caches', 'daemon', 'native', 'notifications', 'workers', 'wrapper', '.tmp'],
  },
  { program: 'dotnet', variable: 'NUGET_PACKAGES', home: '.nuget/packages' },
];
const CACHE_VARIABLES = ['GOCACHE', 'GOMODCACHE', 'PIP_CACHE_DIR', 'UV_CACHE_DIR', 'YARN_CACHE_FOLDER'];

export async function findSandboxPaths(repo: Repository, place: SandboxPlace): Promise<SandboxRequest> {
  // wtx runs code from its cache, which lies in the system's. A sandbox can protect only a folder that exists.
  await makeFolder(userPath('cache'));
  const ownFolders = (['config', 'state', 'cache'] as const).map((kind) => userPath(kind));
  const [cwd, home, checkouts, protectedFolders, shared] = await Promise.all([
    canonicalPath(place.cwd),
    canonicalPath(homedir()),
    listWorktrees(repo).then((worktrees) => existingPaths(worktrees.map(({ path }) => path))),
    existingPaths([...ownFolders, ...(place.alsoReads ?? [])]),
    // Someone else's code could leave something in a cache for the user's own builds to run.
    place.foreign ? [] : findSharedFolders().then(existingPaths),
  ]);
  const kept = [home, repo.commonDir, cwd, ...checkouts];
  const nestedCheckouts = checkouts.filter((path) => isWithin(cwd, path));
  return {
    writable: shared.filter(
      (folder) => !kept.some((path) => isWithin(folder, path)) && !isInOtherCheckout(folder),
    ),
    readOnly: [
      repo.commonDir,
      ...[...protectedFolders, ...nestedCheckouts].filter((path) => !isWithin(path, cwd)),
    ],
  };

  // A repository of dotfiles has the home folder as its checkout, and the caches in it are still caches.
  function isInOtherCheckout(folder: string): boolean {
    return checkouts.some((path) => !isWithin(path, home) && isWithin(path, folder));
  }
}

async function findSharedFolders(): Promise<string[]> {
  const caches = await Promise.all(
    PACKAGE_CACHES.map(async ({ program, variable, home, parts = ['.'] }) => {
      const folders = parts.map((part) => join(pathIn(variable) ?? join(homedir(), home), part));
      if ((await findProgram(program)) !== null) await Promise.all(folders.map(makeFolder));
      return folders;
    }),
  );
  return [
    // Many tests, and Java, ignore TMPDIR.
    '/tmp',
    xdgPath('cache'),
    join(homedir(), 'Library/Caches'),
    ...caches.flat(),
    ...CACHE_VARIABLES.flatMap((variable) => pathIn(variable) ?? []),
  ];
}

function pnpmHome(): string {
  return process.platform === 'darwin' ? 'Library/pnpm' : '.local/share/pnpm';
}

function pathIn(variable: string | undefined): string | null {
  const value = variable && (process.env[variable] ?? process.env[variable.toUpperCase()]);
  // GOPATH is a list, and Go writes to its first entry.
  const [first = ''] = value ? value.split(':') : [];
  return isAbsolute(first) ? first : null;
}

/** A folder that cannot be made is one that no check could have written either. */
async function makeFolder(path: string): Promise<void> {
  await Promise.allSettled([mkdir(path, { recursive: true })]);
}

/** Sandboxes compare real paths, and put a placeholder file where a path is absent. */
async function existingPaths(paths: readonly string[]): Promise<string[]> {
  const found = await Promise.allSettled(paths.map((path) => realpath(path)));
  return [...new Set(found.flatMap((each) => (each.status === 'fulfilled' ? each.value : [])))];
}
