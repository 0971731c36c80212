import { locateRepository } from '../../git/repository.ts';
import { badUsage, unlessCode } from '../../system/errors.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { closestMatch } from '../../system/text.ts';
import type { Ui } from '../ui/index.ts';
import { foldKey, isMapping, nestAt, overlaySettings } from './keys.ts';
import { resolveProfile } from './resolve-settings.ts';
import { settingsSchema } from './schema/settings-schema.ts';
import { mapScalars, shapeOf, type SettingShape } from './shape.ts';

export interface SettingsView {
  /** Nested, as in a file. */
  settings: unknown;
  /** By dotted key. Null for a built-in default. */
  origins: Record<string, string | null>;
}

interface ShownSetting {
  path: readonly string[];
  value: unknown;
}

/** A webhook's address is its password. */
const WEBHOOK = /\bhttps:\/\/hooks\.slack\.com\/[^\s"']+/g;

/** The settings in force, or those under `key`, with secrets hidden. Outside a repository they are the user's. */
export async function viewSettings(
  { cwd, ui }: { cwd: string; ui: Ui },
  key?: string,
): Promise<SettingsView> {
  const repo = await unlessCode(locateRepository(cwd), 'not_a_repository');
  const profile = await resolveProfile(repo, ui);
  const all = flattenSettings(hideSecretSettings(profile.settings, shapeOf(settingsSchema)));
  const shown = key === undefined ? all : select(all, key);
  return {
    settings: shown.map(({ path, value }) => nestAt(path, value)).reduce(overlaySettings, {}),
    origins: Object.fromEntries(shown.map(({ path }) => [path.join('.'), profile.originOf(path)])),
  };
}

export function hideSecretSettings(settings: unknown, shape: SettingShape): unknown {
  return mapScalars(settings, shape, (value, { secret }) => {
    if (typeof value !== 'string') return value;
    return secret ? '***' : hideSecrets(value).replace(WEBHOOK, 'https://hooks.slack.com/***');
  });
}

export function flattenSettings(value: unknown, path: readonly string[] = []): ShownSetting[] {
  const entries = isMapping(value) ? Object.entries(value) : [];
  if (entries.length === 0) return [{ path, value }];
  return entries.flatMap(([key, part]) => flattenSettings(part, [...path, key]));
}

/** By whole parts of the dotted key: `workflow.ship`, `ship` and `base_branch` all find something. */
function select(all: readonly ShownSetting[], key: string): ShownSetting[] {
  const found = all.filter(({ path }) => foldKey(`.${path.join('.')}.`).includes(foldKey(`.${key}.`)));
  if (found.length > 0) return found;
  const names = all.flatMap(({ path }) => [path.join('.'), ...path]);
  const meant = closestMatch(key, names);
  throw badUsage('unknown_setting', `There is no setting called ${key}.`, {
    hint: meant === null ? 'List them all: wt config view' : `Did you mean: wt config view ${meant}`,
  });
}
