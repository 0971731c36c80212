import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, delimiter, dirname, isAbsolute, join } from 'node:path';
import type { Variables } from '../../../system/child-environment.ts';
import { locateInCheckout, samePathHere, type Checkouts } from './checkouts.ts';
import { foreignEditables, isPythonEnvironment, reachableSitePackages, sitePackagesOf } from './python.ts';

/** Lists of folders that are searched for code. */
const SEARCH_PATHS = [
  'PATH',
  'PYTHONPATH',
  'NODE_PATH',
  'MYPYPATH',
  'RUBYLIB',
  'GEM_PATH',
  'PERL5LIB',
  'CLASSPATH',
  'GOPATH',
  'LD_LIBRARY_PATH',
  'DYLD_LIBRARY_PATH',
];

/** Each names a project's folder or manifest, or where its tools write. */
const PROJECT_PATHS = [
  'UV_PROJECT',
  'UV_PROJECT_ENVIRONMENT',
  'UV_WORKING_DIR',
  'UV_WORKING_DIRECTORY',
  'PDM_PROJECT',
  'PIPENV_PIPFILE',
  'PIXI_PROJECT_MANIFEST',
  'PIXI_PROJECT_ROOT',
  'BUNDLE_GEMFILE',
  'GOWORK',
  'GOBIN',
  'CARGO_TARGET_DIR',
];

/** Each names an active Python environment. The variables beside it say that one is active. */
const ACTIVE_ENVIRONMENTS = {
  VIRTUAL_ENV: ['POETRY_ACTIVE', 'PIPENV_ACTIVE', 'VIRTUAL_ENV_PROMPT'],
  CONDA_PREFIX: ['CONDA_DEFAULT_ENV'],
};

const DEPENDENCY_FOLDER = /\/(node_modules|site-packages)(\/|$)/;

/** The changes to the user's variables that keep a command from running, or installing into, another checkout. */
export function repointedVariables(checkouts: Checkouts, env: Variables = process.env): Variables {
  const changes: Record<string, string | undefined> = {};
  for (const name of SEARCH_PATHS) {
    const entries = env[name]?.split(delimiter).flatMap((entry) => repointEntry(checkouts, name, entry));
    if (entries && entries.join(delimiter) !== env[name])
      changes[name] = [...new Set(entries)].join(delimiter);
  }
  for (const name of PROJECT_PATHS) {
    const own = valueHere(checkouts, env[name]);
    if (own !== null) changes[name] = own;
  }
  for (const [name, companions] of Object.entries(ACTIVE_ENVIRONMENTS)) {
    const own = valueHere(checkouts, env[name]);
    if (own === null) continue;
    // Without an environment here, the other one stays on PATH but is not active, so uv and Poetry do not install there.
    changes[name] = ownEnvironment(checkouts, own);
    if (changes[name] === undefined) for (const companion of companions) changes[companion] = undefined;
  }
  if (valueHere(checkouts, env.UV_PYTHON) !== null && isInEnvironment(env.UV_PYTHON ?? ''))
    changes.UV_PYTHON = undefined;
  if (servesAnotherCheckout(checkouts, env.UV_PROJECT_ENVIRONMENT))
    changes.UV_PROJECT_ENVIRONMENT = undefined;
  return { ...changes, ...overrideEditables(checkouts, { ...env, ...changes }) };
}

/** PATH without the Python environments of other checkouts, for a command that installs. */
export function withoutForeignEnvironments(checkouts: Checkouts, path: string): string {
  const isForeign = (entry: string): boolean =>
    valueHere(checkouts, entry) !== null && isPythonEnvironment(dirname(entry));
  return path
    .split(delimiter)
    .filter((entry) => !isForeign(entry))
    .join(delimiter);
}

/** Tools and dependencies that this checkout lacks stay reachable, behind the place where it would have them. */
function repointEntry(checkouts: Checkouts, variable: string, entry: string): string[] {
  const own = valueHere(checkouts, entry);
  if (own === null) return [entry];
  if (basename(entry) === 'bin' && isPythonEnvironment(dirname(entry))) {
    const environment = ownEnvironment(checkouts, dirname(own));
    return environment === undefined ? [own, entry] : [join(environment, 'bin')];
  }
  // In a repository of dotfiles, the main checkout holds all of the user's own programs.
  if (locateInCheckout(checkouts, entry)?.root === homedir()) return [own, entry];
  const holdsSource = variable !== 'PATH' && !DEPENDENCY_FOLDER.test(entry);
  return holdsSource || existsSync(own) ? [own] : [own, entry];
}

function ownEnvironment({ here }: Checkouts, counterpart: string): string | undefined {
  return [counterpart, join(here, '.venv')].find(isPythonEnvironment);
}

function isInEnvironment(python: string): boolean {
  return isPythonEnvironment(python) || isPythonEnvironment(dirname(dirname(python)));
}

/** `uv run` would reinstall such an outside environment for this checkout, and so take it from the other. */
function servesAnotherCheckout(checkouts: Checkouts, environment: string | undefined): boolean {
  if (!environment || !isAbsolute(environment) || locateInCheckout(checkouts, environment)) return false;
  return sitePackagesOf(environment).some((folder) => foreignEditables(checkouts, folder).length > 0);
}

/** Python searches PYTHONPATH before anything that an environment adds. */
function overrideEditables(checkouts: Checkouts, env: Variables): Variables {
  const roots = reachableSitePackages(checkouts.here, env)
    .flatMap((folder) => foreignEditables(checkouts, folder))
    .flatMap(({ importRoot }) => valueHere(checkouts, importRoot ?? undefined) ?? []);
  if (roots.length === 0) return {};
  const given = env.PYTHONPATH ? env.PYTHONPATH.split(delimiter) : [];
  return { PYTHONPATH: [...new Set([...given, ...roots])].join(delimiter) };
}

/** A variable's value as it would be for this checkout. Null unless it is an absolute path into another one. */
function valueHere(checkouts: Checkouts, value: string | undefined): string | null {
  return value !== undefined && isAbsolute(value) ? samePathHere(checkouts, value) : null;
}
