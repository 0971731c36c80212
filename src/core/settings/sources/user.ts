import { isAbsolute } from 'node:path';
import { listRemotes } from '../../../git/remotes.ts';
import type { Repository } from '../../../git/repository.ts';
import { canonicalPath } from '../../../system/files.ts';
import { expandHome, userPath } from '../../../system/user-directories.ts';
import type { Ui } from '../../ui/ui.ts';
import { subDocument } from '../files/document.ts';
import { folderOnDisk } from '../files/folder.ts';
import type { SettingsLayer } from '../layers.ts';
import { userFileSchema } from '../schema/settings-schema.ts';
import { isMapping } from '../shape.ts';
import { validateSettings } from '../validate.ts';

export interface UserSettings {
  /** The file's own values, then its entries for this repository in the order written. */
  layers: SettingsLayer[];
  profiles: Map<string, SettingsLayer>;
}

export async function readUserSettings(repo: Repository | null, ui: Ui): Promise<UserSettings> {
  const folder = folderOnDisk(userPath('config'));
  const document = await folder.firstOf(await folder.read(['config.yaml', 'config.yml']));
  if (document === null) return { layers: [], profiles: new Map() };

  const file: SettingsLayer = {
    ...document,
    value: validateSettings(document, userFileSchema, ui),
    fromRepository: false,
  };
  const layers = [file];
  for (const [pattern, entry] of entriesOf(file, 'repos')) {
    if (repo !== null && (await matches(pattern, repo))) layers.push(entry);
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
async function matches(pattern: string, repo: Repository): Promise<boolean> {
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
