// What the dependency cache needs to know of a package manager, and what the managers' recipes share.
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { dirname, join, posix } from 'node:path';
import picomatch from 'picomatch';
import * as z from 'zod';
import { listFilesNamed } from '../../../../git/list-files.ts';
import { childEnvironment, type Variables } from '../../../../system/child-environment.ts';
import { unlessCode } from '../../../../system/errors.ts';
import { listDirectory, readText } from '../../../../system/files.ts';
import { tryJson } from '../../../../system/plain-json.ts';
import { run } from '../../../../system/process.ts';

/** The checkout that is being installed. */
export interface InstallSite {
  /** Its real path. */
  root: string;
  env: Variables;
  /** Runs a package manager there, and returns its output. Throws `install_failed`. */
  run: (words: readonly string[], env?: Variables) => Promise<string>;
}

/** One install, split into the part that is the same in every worktree and the part that is not. */
export interface InstallRecipe {
  /** Everything that decides the first part, as JSON. */
  inputs: unknown;
  /** The project's own packages, relative to the checkout. The first part fills their `node_modules`. */
  packageFolders: readonly string[];
  /** False where the settings keep dependencies' scripts from running. */
  runsScripts: boolean;
  /** The first part: all but the project's own scripts. Gives the reason if something optional is missing. */
  installPackages: () => Promise<string | null>;
  /** The second part, if there is one. */
  runOwnScripts?: () => Promise<void>;
}

/** A recipe, or why this install cannot go through the cache. */
export type RecipeOrObstacle = InstallRecipe | { obstacle: string };

const texts = z.record(z.string(), z.string()).catch({});
const manifestSchema = z.object({
  name: z.string().catch(''),
  scripts: texts,
  dependencies: texts,
  devDependencies: texts,
  optionalDependencies: texts,
  resolutions: texts,
  patchedDependencies: texts,
  workspaces: z
    .union([z.array(z.string()), z.object({ packages: z.array(z.string()) }).transform((w) => w.packages)])
    .catch([]),
});

export type PackageManifest = z.infer<typeof manifestSchema>;

/** The scripts that a package manager runs for a package that it installs. */
export const INSTALL_EVENTS = ['preinstall', 'install', 'postinstall'];

/** An empty manifest where there is none, or none that is valid. The package manager reports that. */
export async function readManifest(folder: string): Promise<PackageManifest> {
  const text = (await readText(join(folder, 'package.json'))) ?? '';
  return manifestSchema.safeParse(tryJson(text.trimStart())).data ?? manifestSchema.parse({});
}

/** The folders that `workspaces` selects now, whatever the lock file says. */
export async function findWorkspaces(root: string, { workspaces }: PackageManifest): Promise<string[]> {
  const patterns = workspaces
    .filter((pattern) => !pattern.startsWith('!'))
    .map((pattern) => posix.normalize(pattern).replace(/\/$/, ''));
  if (patterns.length === 0) return [];
  const folders = (await listFilesNamed(root, 'package.json')).map((file) => dirname(file));
  const isSelected = picomatch(patterns, { dot: true });
  return folders.filter((folder) => isSelected(folder) && !folder.split('/').includes('node_modules'));
}

/** The digests of the lock files, the packages' manifests and the patches. An absent file counts too. */
export async function digestInputFiles(
  root: string,
  manifest: PackageManifest,
  packageFolders: readonly string[],
  others: readonly string[],
): Promise<[string, string | null][]> {
  const paths = [
    ...others,
    ...packageFolders.map((folder) => join(folder, 'package.json')),
    ...(await listDirectory(join(root, 'patches'))).map((name) => join('patches', name)),
    ...Object.values(manifest.patchedDependencies),
  ];
  const digests: [string, string | null][] = [];
  for (const path of [...new Set(paths)].sort()) {
    const content = await unlessCode(readFile(join(root, path)), 'ENOENT', 'ENOTDIR', 'EISDIR');
    digests.push([path, content && createHash('sha256').update(content).digest('hex')]);
  }
  return digests;
}

const runtimeSchema = z.object({
  node: z.string(),
  platform: z.string(),
  arch: z.string(),
  /** Null for musl, and outside Linux. */
  glibc: z.string().nullable(),
  umask: z.number(),
});

export type NodeRuntime = z.infer<typeof runtimeSchema>;

const DESCRIBE_RUNTIME = `process.report.excludeNetwork = true;
const { version: node, platform, arch } = process;
const glibc = platform === 'linux' && process.report.getReport().header.glibcVersionRuntime || null;
JSON.stringify({ node, platform, arch, glibc, umask: process.umask() })`;

/** The Node that installs in this checkout. A version manager may choose another than the one that runs wtx. */
export async function describeNodeRuntime({ root, env }: InstallSite): Promise<NodeRuntime | undefined> {
  const { stdout } = await run('node', ['-p', DESCRIBE_RUNTIME], { cwd: root, env });
  return runtimeSchema.safeParse(tryJson(stdout)).data;
}

/** Those that package managers and compilers read, and those by which install scripts choose what to download. */
const INSTALL_VARIABLE =
  /^(npm_config_|yarn_|gyp_|(node_env|cc|cxx|(c|cxx|cpp|ld)flags)$)|skip|binary|download|mirror/i;

/** The variables that may decide an install: the usual ones, or those whose names begin with one of `prefixes`. */
export function installVariables({ root, env }: InstallSite, prefixes?: readonly string[]): string[] {
  const matters = (name: string): boolean =>
    prefixes?.some((prefix) => name.toLowerCase().startsWith(prefix)) ?? INSTALL_VARIABLE.test(name);
  return Object.entries(childEnvironment(env))
    .filter(([name]) => matters(name))
    .map(([name, value]) => `${name}=${withoutRoot(value, root)}`)
    .sort();
}

/** A setting that names the checkout means the same in each. */
export function withoutRoot(text: string, root: string): string {
  return text.replaceAll(root, '<checkout>');
}

/** The `node_modules` of a package folder. */
export function modulesOf(packageFolder: string): string {
  return join(packageFolder, 'node_modules');
}
