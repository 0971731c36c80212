import { closestMatch } from '../../system/text.ts';
import { badSettings, settingLocation, type SettingsDocument } from './files/document.ts';
import { isMapping, valueAt, type KeyPath, type SettingValues } from './shape.ts';

/** What one source sets, validated. */
export interface SettingsLayer extends SettingsDocument {
  value: SettingValues;
  /** It came with the repository, so its commands need trust. */
  fromRepository: boolean;
}

/** Later layers win. Sections and maps merge key by key; a list replaces the one below it. */
export function mergeLayers(layers: readonly SettingsLayer[]): unknown {
  return layers.map(({ value }) => value).reduce(overlaySettings, {});
}

export function layerThatSets(layers: readonly SettingsLayer[], path: KeyPath): SettingsLayer | undefined {
  return layers.findLast(({ value }) => valueAt(value, path) !== undefined);
}

/** Inserts the chosen profile just below the layer that names it. */
export function withProfileLayer(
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
  throw badSettings(
    settingLocation(chooser, ['profile']),
    `the user's settings have no profile ${JSON.stringify(name)}. ${advice}`,
  );
}

export function overlaySettings(below: unknown, above: unknown): unknown {
  if (!isMapping(below) || !isMapping(above)) return above;
  const changed = Object.entries(above).map(
    ([key, value]) => [key, overlaySettings(valueAt(below, [key]), value)] as const,
  );
  return { ...below, ...Object.fromEntries(changed) };
}
