import { nearest } from '../../system/text.ts';
import { badSettings, placeOf, type SettingsDocument } from './files/document.ts';
import { isMapping, valueAt, type KeyPath, type Values } from './shape.ts';

/** What one source sets, validated. */
export interface Layer extends SettingsDocument {
  value: Values;
  /** It came with the repository, so its commands need trust. */
  fromRepository: boolean;
}

/** Later layers win. Sections and maps merge key by key; a list replaces the one below it. */
export function merge(layers: readonly Layer[]): unknown {
  return layers.map(({ value }) => value).reduce(overlay, {});
}

export function layerThatSets(layers: readonly Layer[], path: KeyPath): Layer | undefined {
  return layers.findLast(({ value }) => valueAt(value, path) !== undefined);
}

/** Lays the profile in force just under the layer that names it. */
export function withProfile(
  layers: readonly Layer[],
  profiles: ReadonlyMap<string, Layer>,
): readonly Layer[] {
  const chooser = layerThatSets(layers, ['profile']);
  const name = chooser?.value.profile;
  if (chooser === undefined || typeof name !== 'string') return layers;
  const profile = profiles.get(name);
  if (profile !== undefined) return layers.toSpliced(layers.indexOf(chooser), 0, profile);
  const meant = nearest(name, [...profiles.keys()]);
  const advice = meant === null ? 'Add it under `profiles:`.' : `Did you mean ${meant}?`;
  throw badSettings(
    placeOf(chooser, ['profile']),
    `the user's settings have no profile ${JSON.stringify(name)}. ${advice}`,
  );
}

export function overlay(below: unknown, above: unknown): unknown {
  if (!isMapping(below) || !isMapping(above)) return above;
  const changed = Object.entries(above).map(
    ([key, value]) => [key, overlay(valueAt(below, [key]), value)] as const,
  );
  return { ...below, ...Object.fromEntries(changed) };
}
