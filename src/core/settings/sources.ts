// Where settings come from: the user's file, the repository's files and the environment.
import { isAbsolute } from 'node:path';
import { findBareDefaultBranch } from '../../git/main-checkout.ts';
import { listRemotes } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import { canonicalPath } from '../../system/files.ts';
import { tryJson } from '../../system/plain-json.ts';
import { expandHome, userPath } from '../../system/user-directories.ts';
import type { Ui } from '../ui/index.ts';
import { subDocument, type SettingsDocument } from './files/document.ts';
import { folderInBranch, folderOnDisk, type SettingsFolder } from './files/folder.ts';
import { isMapping, nestAt, valueAt, type SettingValues } from './keys.ts';
import { projectFileSchema, settingsSchema, userFileSchema } from './schema/settings-schema.ts';
import { worktreercSchema } from './schema/worktree.ts';
import { settingsIn, shapeOf, type SettingShape } from './shape.ts';
import { validateSettings } from './validate.ts';

/** What one source sets, validated. */
export interface SettingsLayer extends SettingsDocument {
  value: SettingValues;
  /** It came with the repository, so its commands need trust. */
  fromRepository: boolean;
}

export const PROJECT_SETTINGS_FILES = [
  '.wtxrc.yaml',
  '.wtxrc.yml',
  '.wtxrc.json',
  '.wtxrc.toml',
  'package.json',
];

export const USER_SETTINGS_FILES = ['config.yaml', 'config.yml'] as const;

interface UserSettings {
  /** The file's own values, then its entries for this repository in the order written. */
  layers: SettingsLayer[];
  profiles: Map<string, SettingsLayer>;
}

export async function readUserSettings(repo: Repository | null, ui: Ui): Promise<UserSettings> {
  const folder = folderOnDisk(userPath('config'));
  const document = await folder.firstOf(await folder.read(USER_SETTINGS_FILES));
  if (document === null) return { layers: [], profiles: new Map() };

  const file = { ...document, value: validateSettings(document, userFileSchema, ui), fromRepository: false };
  const layers: SettingsLayer[] = [file];
  for (const [pattern, entry] of entriesOf(file, 'repos')) {
    if (repo !== null && (await matchesRepository(pattern, repo))) layers.push(entry);
  }
  return { layers, profiles: entriesOf(file, 'profiles') };
}

function entriesOf(file: SettingsLayer, key: 'repos' | 'profiles'): Map<string, SettingsLayer> {
  const entries = file.value[key];
  return new Map(
    Object.entries(isMapping(entries) ? entries : {}).flatMap(([name, value]) =>
      isMapping(value) ? [[name, { ...subDocument(file, [key, name]), value, fromRepository: false }]] : [],
    ),
  );
}

/** A path or a glob of paths names the main checkout. Anything else is a glob over the remotes. */
async function matchesRepository(pattern: string, repo: Repository): Promise<boolean> {
  const { default: picomatch } = await import('picomatch');
  const glob = expandHome(pattern).replace(/(.)\/+$/, '$1');
  if (glob === '') return false;
  if (isAbsolute(glob)) {
    const real = await canonicalPath(glob);
    return real === repo.mainPath || picomatch.isMatch(repo.mainPath, real, { dot: true });
  }
  const names = listRemotes(repo.config).flatMap(({ url, address }) => {
    if (address === null) return [url];
    const { host, owner, name } = address;
    return [url, `${host}/${owner}/${name}`, `${owner}/${name}`];
  });
  return [repo.mainPath, ...names].some((name) => picomatch.isMatch(name, glob, { dot: true, nocase: true }));
}

/** The layers that a repository's own files give, weakest first. */
export async function projectLayers(repo: Repository, ui: Ui): Promise<SettingsLayer[]> {
  const folders = await projectSettingsFolders(repo);
  const [worktreerc, notes, own] = await Promise.all([
    findSettingsIn(folders, ['.worktreerc.yml', '.worktreerc.yaml']),
    findSettingsIn(folders, ['CLAUDE.md', 'AGENTS.md']),
    findSettingsIn(folders, PROJECT_SETTINGS_FILES),
  ]);
  for (const source of own?.shadowed ?? []) {
    ui.warn(`${source} is ignored: ${own?.document.source ?? ''} comes first.`, 'Keep one of them.');
  }
  const layers = [notes?.document, own?.document]
    .filter((file) => file !== undefined)
    .map((file) => ({ ...file, value: validateSettings(file, projectFileSchema, ui), fromRepository: true }));
  return worktreerc ? [fromWorktreerc(worktreerc.document, ui), ...layers] : layers;
}

/** The main checkout or, in a bare repository, the default branch. A branch under review must not change the settings. */
export async function projectSettingsFolders(repo: Repository): Promise<SettingsFolder[]> {
  const main = folderOnDisk(repo.mainPath);
  const defaultBranch = repo.isBare ? await findBareDefaultBranch(repo) : null;
  if (defaultBranch === null) return [main];
  const { branch, path } = defaultBranch;
  return [main, path === null ? await folderInBranch(repo.commonDir, branch) : folderOnDisk(path)];
}

async function findSettingsIn(
  folders: readonly SettingsFolder[],
  names: readonly string[],
): Promise<{ document: SettingsDocument; shadowed: string[] } | null> {
  for (const folder of folders) {
    const files = await folder.read(names);
    const document = await folder.firstOf(files);
    if (document === null) continue;
    const sources = files.map(({ source }) => source);
    return { document, shadowed: sources.slice(sources.indexOf(document.source) + 1) };
  }
  return null;
}

/** Another tool's file, which keeps `post_create` under `worktree`. */
function fromWorktreerc(document: SettingsDocument, ui: Ui): SettingsLayer {
  const values = validateSettings(document, worktreercSchema, ui);
  const moved = (section: string, key: string): SettingValues => {
    const value = valueAt(values, ['worktree', key]);
    return value === undefined ? {} : { [section]: { [key]: value } };
  };
  return {
    source: document.source,
    value: { ...moved('worktree', 'copy'), ...moved('hooks', 'post_create') },
    lineOf: (path) => document.lineOf(['worktree', ...path.slice(1)]),
    fromRepository: true,
  };
}

/** A layer for each variable that is named after a setting. Other `WTX_*` variables are ignored. */
export function environmentLayers(ui: Ui): SettingsLayer[] {
  if (!Object.keys(process.env).some((name) => name.startsWith('WTX_'))) return [];
  return settingsIn(shapeOf(settingsSchema)).flatMap(({ path, shape }) => {
    const source = `WTX_${path.join('_').toUpperCase()}`;
    const text = process.env[source];
    if (!text) return [];
    const value = nestAt(path, parseVariable(text, shape));
    const document = { source, value, lineOf: () => null };
    return [{ ...document, value: validateSettings(document, settingsSchema, ui), fromRepository: false }];
  });
}

/** Lists and maps are written as JSON. What is not JSON, such as `[ -f x ]`, is one value. */
function parseVariable(text: string, shape: SettingShape): unknown {
  if (text === 'null' && shape.nullable) return null;
  if (shape.kind === 'text' || !/^\s*[[{]/.test(text)) return text;
  return tryJson(text) ?? text;
}
