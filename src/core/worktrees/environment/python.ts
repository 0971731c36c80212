import { existsSync } from 'node:fs';
import { basename, delimiter, dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Variables } from '../../../system/child-environment.ts';
import { isWithin } from '../../../system/files.ts';
import { listFolderOrEmpty, readSmallTextOrEmpty } from '../../../system/lenient-reads.ts';
import { fieldOf, textField, tryJson } from '../../../system/plain-json.ts';
import { linesOf } from '../../../system/text.ts';
import { samePathHere, type Checkouts } from './checkouts.ts';

/** Source code that an environment imports in place. */
export interface EditableInstall {
  /** The folder or module that the environment names. */
  source: string;
  /** The PYTHONPATH entry that gives the same imports. Null if a package is mapped to a folder of another name. */
  importRoot: string | null;
}

const SETUPTOOLS_FINDER = /^__editable__.*_finder\.py$/;
const FINDER_PAIR = /(['"])([\w.]+)\1: (['"])(.+?)\3/g;

export function isPythonEnvironment(folder: string): boolean {
  return existsSync(join(folder, 'pyvenv.cfg')) || existsSync(join(folder, 'conda-meta'));
}

/** The `site-packages` of every Python that a command may start in this checkout under these variables. */
export function reachableSitePackages(here: string, env: Variables): string[] {
  const onPath = (env.PATH ?? '').split(delimiter).flatMap((entry) => {
    if (!isAbsolute(entry) || !existsSync(join(entry, 'python3'))) return [];
    // The shims of pyenv choose a version only when they run.
    const versions = join(dirname(entry), 'versions');
    return basename(entry) === 'shims'
      ? listFolderOrEmpty(versions).map((version) => join(versions, version))
      : [dirname(entry)];
  });
  const userBase = env.PYTHONUSERBASE ?? (env.HOME && join(env.HOME, '.local'));
  const named = [env.VIRTUAL_ENV, env.CONDA_PREFIX, env.UV_PROJECT_ENVIRONMENT, '.venv', 'venv', userBase];
  const prefixes = [...named, ...onPath, '/usr/local'].flatMap((path) => (path ? [resolve(here, path)] : []));
  return [...new Set(prefixes)].flatMap(sitePackagesOf);
}

export function sitePackagesOf(prefix: string): string[] {
  const lib = join(prefix, 'lib');
  return listFolderOrEmpty(lib)
    .filter((name) => /^(python|pypy)\d/.test(name))
    .flatMap((name) => [join(lib, name, 'site-packages'), join(lib, name, 'dist-packages')])
    .filter((folder) => existsSync(folder));
}

/** The editable installs whose code is in another checkout: `.pth` files, egg links and the finders of setuptools. */
export function foreignEditables(checkouts: Checkouts, sitePackages: string): EditableInstall[] {
  return listFolderOrEmpty(sitePackages)
    .flatMap((name) => editablesIn(sitePackages, name))
    .filter(({ source }) => !isWithin(sitePackages, source) && samePathHere(checkouts, source) !== null);
}

/** The folders of other checkouts that packages were installed from, editable or not (PEP 610). */
export function foreignProjects(checkouts: Checkouts, sitePackages: string): string[] {
  return listFolderOrEmpty(sitePackages).flatMap((name) => {
    if (!name.endsWith('.dist-info')) return [];
    const origin = tryJson(readSmallTextOrEmpty(join(sitePackages, name, 'direct_url.json')));
    const url = textField(origin, 'url');
    if (fieldOf(origin, 'dir_info') === undefined || !url?.startsWith('file:///')) return [];
    const project = pathOfUrl(url);
    return samePathHere(checkouts, project) === null ? [] : [project];
  });
}

function editablesIn(sitePackages: string, name: string): EditableInstall[] {
  if (SETUPTOOLS_FINDER.test(name)) {
    const mapping = /^MAPPING\b.*/m.exec(readSmallTextOrEmpty(join(sitePackages, name)))?.[0] ?? '';
    return [...mapping.matchAll(FINDER_PAIR)].map(([, , module = '', , source = '']) => {
      const ending = `/${module.replaceAll('.', '/')}`;
      return { source, importRoot: source.endsWith(ending) ? source.slice(0, -ending.length) : null };
    });
  }
  if (!name.endsWith('.pth') && !name.endsWith('.egg-link')) return [];
  return linesOf(readSmallTextOrEmpty(join(sitePackages, name)))
    .filter((line) => !/^(#|import\s)/.test(line))
    .slice(0, name.endsWith('.pth') ? undefined : 1)
    .map((line) => resolve(sitePackages, line.trimEnd()))
    .map((source) => ({ source, importRoot: source }));
}

function pathOfUrl(url: string): string {
  try {
    return fileURLToPath(url);
  } catch {
    // Some installers do not escape a percent sign.
    return url.slice('file://'.length);
  }
}
