import { existsSync } from 'node:fs';
import { basename, delimiter, dirname, isAbsolute, join } from 'node:path';
import { findTrackedFiles } from '../../../git/list-files.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { isWithin } from '../../../system/files.ts';
import { listFolderOrEmpty } from '../../../system/lenient-reads.ts';
import { enclosingCheckout, locateInCheckout, samePathHere, type Checkouts } from './checkouts.ts';
import {
  foreignEditables,
  foreignProjects,
  isPythonEnvironment,
  reachableSitePackages,
  sitePackagesOf,
} from './python.ts';
import { repointedVariables } from './repoint-variables.ts';
import { findWorkspaceLinks } from './workspace-links.ts';

const MANIFESTS = ['package.json', 'pyproject.toml', 'setup.py', 'requirements.txt'];

export const VENV_NAMES = ['.venv', 'venv'];

/** The ways in which a command may still reach another checkout's code, each as a clause for a warning. */
export function findEnvironmentLeaks(checkouts: Checkouts, projectFolders: readonly string[]): string[] {
  const env = { ...process.env, ...repointedVariables(checkouts) };
  const nested = projectFolders
    .filter((folder) => folder !== checkouts.here)
    .flatMap((folder) => VENV_NAMES.flatMap((name) => sitePackagesOf(join(folder, name))));
  const sitePackages = [...reachableSitePackages(checkouts.here, env), ...nested];
  const leaks = new Set([
    ...sitePackages.flatMap((folder) => pythonLeaks(checkouts, folder)),
    ...editableLeaks(checkouts, env, sitePackages),
    ...nodeLeaks(checkouts, env, projectFolders),
    ...pathLeaks(checkouts, env),
  ]);
  return [...leaks];
}

/** PYTHONPATH is a weak defence against an editable install: a command may set its own, and `python -I` ignores it. */
function editableLeaks(checkouts: Checkouts, env: Variables, sitePackages: readonly string[]): string[] {
  const isOwn = (path: string): boolean => locateInCheckout(checkouts, path)?.root === checkouts.here;
  const firstPython = absoluteEntries(env.PATH).find((entry) => existsSync(join(entry, 'python3')));
  const hidesOthers = firstPython !== undefined && isOwn(firstPython);
  return sitePackages
    .filter((folder) => !hidesOthers || isOwn(folder))
    .flatMap((folder) => foreignEditables(checkouts, folder))
    .filter(({ source, importRoot }) => importRoot !== null && existsSync(source))
    .map(({ source }) => `Python can import ${source} unless PYTHONPATH overrides it`);
}

function pythonLeaks(checkouts: Checkouts, sitePackages: string): string[] {
  const editables = foreignEditables(checkouts, sitePackages);
  const notOverridden = editables.flatMap(({ source, importRoot }) =>
    importRoot === null ? [source] : modulesMissingHere(checkouts, source),
  );
  // A plain install is a copy of the other checkout's code, and some build tools import through a loader of their own.
  const opaque = foreignProjects(checkouts, sitePackages).filter(
    (project) => !editables.some(({ source }) => isWithin(project, source)),
  );
  return [
    ...notOverridden.map((module) => `Python can import ${module}`),
    ...opaque.map((project) => `${sitePackages} holds a package installed from ${project}`),
  ];
}

/** A module that PYTHONPATH does not have is still imported from the editable install. */
function modulesMissingHere(checkouts: Checkouts, source: string): string[] {
  return [`${source}.py`, ...listFolderOrEmpty(source).map((name) => join(source, name))].filter((path) => {
    const module = path.endsWith('.py') ? path : join(path, '__init__.py');
    const own = samePathHere(checkouts, module);
    return own !== null && existsSync(module) && !existsSync(own);
  });
}

/** Node tries this checkout's `node_modules`, then those of the folders above, then NODE_PATH. */
function nodeLeaks(checkouts: Checkouts, env: Variables, projectFolders: readonly string[]): string[] {
  const own = join(checkouts.here, 'node_modules');
  const enclosing = enclosingCheckout(checkouts);
  const fallbacks = [
    ...(enclosing === undefined ? [] : [join(enclosing, 'node_modules')]),
    ...absoluteEntries(env.NODE_PATH),
    ...absoluteEntries(env.PATH).filter(isNodeBin).map(dirname),
  ].filter((folder) => samePathHere(checkouts, folder) !== null);
  const links = [
    ...projectFolders.flatMap((folder) => findWorkspaceLinks(checkouts, join(folder, 'node_modules'))),
    ...fallbacks
      .flatMap((folder) => findWorkspaceLinks(checkouts, folder))
      .filter(({ name }) => !existsSync(join(own, name))),
  ];
  return links
    .filter(({ root, route }) => root !== checkouts.here && existsSync(join(root, route)))
    .map(({ root, route }) => `Node can load ${join(root, route)}`);
}

/** Folders of programs that were built in another checkout. Installed dependencies are judged above. */
function pathLeaks(checkouts: Checkouts, env: Variables): string[] {
  return absoluteEntries(env.PATH)
    .filter((entry) => samePathHere(checkouts, entry) !== null && existsSync(entry))
    .filter((entry) => !isNodeBin(entry) && !isPythonEnvironment(dirname(entry)))
    .map((entry) => `PATH leads to ${entry}`);
}

function isNodeBin(entry: string): boolean {
  return basename(entry) === '.bin' && basename(dirname(entry)) === 'node_modules';
}

function absoluteEntries(list: string | undefined): string[] {
  return (list ?? '').split(delimiter).filter((entry) => isAbsolute(entry));
}

/** The folders of a checkout that may have dependencies of their own: its top, and each with a tracked manifest. */
export async function findProjectFolders(checkout: string): Promise<string[]> {
  const manifests = await findTrackedFiles(checkout, MANIFESTS);
  return [...new Set([checkout, ...manifests.map((manifest) => join(checkout, dirname(manifest)))])];
}
