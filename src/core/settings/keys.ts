// Settings as plain nested values, and the keys that lead into them.
export type KeyPath = readonly (string | number)[];
export type SettingValues = Readonly<Record<string, unknown>>;

export function valueAt(value: unknown, path: KeyPath): unknown {
  const child = (part: unknown, key: string | number): unknown =>
    typeof part === 'object' && part && Object.hasOwn(part, key) ? (part as SettingValues)[key] : undefined;
  return path.reduce(child, value);
}

/** The settings that hold nothing but `value`, at `path`. */
export function nestAt(path: readonly string[], value: unknown): unknown {
  return path.reduceRight((inner, key) => ({ [key]: inner }), value);
}

/** Sections and maps merge key by key. Any other value, a list too, replaces the one below it. */
export function overlaySettings(below: unknown, above: unknown): unknown {
  if (!isMapping(below) || !isMapping(above)) return above;
  const changed = Object.entries(above).map(
    ([key, value]) => [key, overlaySettings(valueAt(below, [key]), value)] as const,
  );
  return { ...below, ...Object.fromEntries(changed) };
}

export function isMapping(value: unknown): value is SettingValues {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** What `baseBranch`, `base-branch` and `BASE_BRANCH` have in common. */
export function foldKey(word: string): string {
  return word.toLowerCase().replace(/[\s_-]/g, '');
}

export function dottedKey(path: KeyPath): string {
  return path.map((key, index) => (typeof key === 'number' ? `[${key}]` : index ? `.${key}` : key)).join('');
}
