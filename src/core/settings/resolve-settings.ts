import type { Repository } from '../../git/repository.ts';
import { registerSecret } from '../../system/secrets.ts';
import { closestMatch } from '../../system/text.ts';
import type { Ui } from '../ui/index.ts';
import { refuseUnknownRemotes, withChosenRemotes } from './chosen-remotes.ts';
import { badSettings, settingLocation } from './files/document.ts';
import { overlaySettings, valueAt, type KeyPath } from './keys.ts';
import { withPlainBranchNames } from './plain-branch-names.ts';
import { settingsSchema, type Settings } from './schema/settings-schema.ts';
import { mapScalars, shapeOf } from './shape.ts';
import { environmentLayers, projectLayers, readUserSettings, type SettingsLayer } from './sources.ts';

/** The settings in force, with where each came from. */
export interface Profile {
  settings: Settings;
  /**
   * Where the value at a dotted key, such as `worktree.strategy`, was set: a file and line, or a variable.
   * Null for a built-in default.
   */
  originOf(key: string | readonly string[]): string | null;
  /** The commands in force that the repository's own files name. They need trust. */
  repositoryCommands: readonly RepositoryCommand[];
}

export interface RepositoryCommand {
  command: string;
  setting: string;
  file: string;
}

/** The settings in force in a repository or, given none, the user's alone. */
export async function resolveProfile(repo: Repository | null, ui: Ui): Promise<Profile> {
  const [user, own] = await Promise.all([readUserSettings(repo, ui), repo ? projectLayers(repo, ui) : []]);
  const layers = withProfileLayer([...user.layers, ...own, ...environmentLayers(ui)], user.profiles);
  const originOf = (key: string | readonly string[]): string | null => {
    const path = typeof key === 'string' ? key.split('.') : key;
    const layer = layerThatSets(layers, path);
    return layer ? settingLocation(layer, path) : null;
  };

  // Later layers win.
  const parsed = settingsSchema.safeParse(layers.map(({ value }) => value).reduce(overlaySettings, {}));
  if (!parsed.success) {
    // Each layer is valid alone, so this is a rule that spans several settings.
    const key = parsed.error.issues[0]?.path.join('.') ?? '';
    throw badSettings(originOf(key) ?? 'Settings', `${key}: ${parsed.error.issues[0]?.message ?? ''}.`);
  }
  if (repo) refuseUnknownRemotes(repo, parsed.data, originOf);
  const settings = repo
    ? withPlainBranchNames(parsed.data, withChosenRemotes(repo, parsed.data), originOf)
    : parsed.data;
  const repositoryCommands = layers.length === 0 ? [] : collectCommandsAndSecrets(settings, layers);
  return { settings, originOf, repositoryCommands };
}

function layerThatSets(layers: readonly SettingsLayer[], path: KeyPath): SettingsLayer | undefined {
  return layers.findLast(({ value }) => valueAt(value, path) !== undefined);
}

/** Inserts the chosen profile just below the layer that names it. */
function withProfileLayer(
  layers: readonly SettingsLayer[],
  profiles: ReadonlyMap<string, SettingsLayer>,
): readonly SettingsLayer[] {
  const chooser = layerThatSets(layers, ['profile']);
  const name = chooser?.value.profile;
  if (chooser === undefined || typeof name !== 'string') return layers;
  const profile = profiles.get(name);
  if (profile !== undefined) return layers.toSpliced(layers.indexOf(chooser), 0, profile);
  const meant = closestMatch(name, [...profiles.keys()]);
  const advice = meant === null ? 'Add it under `profiles:`.' : `Did you mean ${meant}?`;
  const reason = `the user's settings have no profile ${JSON.stringify(name)}. ${advice}`;
  throw badSettings(settingLocation(chooser, ['profile']), reason);
}

/** Finds the repository's commands among the values in force, and registers the secrets, which output then hides. */
function collectCommandsAndSecrets(
  settings: Settings,
  layers: readonly SettingsLayer[],
): RepositoryCommand[] {
  const commands: RepositoryCommand[] = [];
  mapScalars(settings, shapeOf(settingsSchema), (value, { runs, secret }, path) => {
    if (typeof value !== 'string') return;
    if (secret) registerSecret(value);
    const firstIndex = path.findIndex((key) => typeof key === 'number');
    const setting = firstIndex === -1 ? path : path.slice(0, firstIndex);
    const layer = runs ? layerThatSets(layers, setting) : undefined;
    if (layer?.fromRepository)
      commands.push({ command: value, setting: setting.join('.'), file: layer.source });
  });
  return commands;
}
