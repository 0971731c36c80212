import { parse } from 'smol-toml';
import type { VersionedPackage, VersionFormat, VersionSpan } from './version-format.ts';

type KeyPath = readonly (string | number)[];
type IsOwnEntry = (owner: VersionedPackage, entry: Readonly<Record<string, unknown>>) => boolean;

const PROBE = 'wtx-probe';

/** A crate with no `source` is the repository's own. Those at the manifest's version inherit it, in a workspace. */
const isOwnCrate: IsOwnEntry = (owner, { source, name, version }) =>
  source === undefined && (owner.name === null ? version === owner.version : name === owner.name);

const isOwnUvPackage: IsOwnEntry = (owner, { name }) =>
  name === owner.name?.toLowerCase().replace(/[-_.]+/g, '-');

export const TOML_FORMATS: readonly VersionFormat[] = [
  manifestFormat(/^Cargo\.toml$/, [['package'], ['workspace', 'package']], 'Cargo.lock'),
  lockFileFormat(/^Cargo\.lock$/, 'Cargo.toml', isOwnCrate),
  manifestFormat(/^pyproject\.toml$/, [['project'], ['tool', 'poetry']], 'uv.lock'),
  lockFileFormat(/^uv\.lock$/, 'pyproject.toml', isOwnUvPackage),
];

function manifestFormat(fileName: RegExp, tables: readonly KeyPath[], lock: string): VersionFormat {
  return {
    fileName,
    locks: [lock],
    locate: (text) => tables.flatMap((table) => spanOf(text, [...table, 'version'])),
    nameIn: (text) =>
      tables
        .filter((table) => typeof valueAt(text, [...table, 'version']) === 'string')
        .map((table) => valueAt(text, [...table, 'name']))
        .find((name) => typeof name === 'string') ?? null,
  };
}

function lockFileFormat(fileName: RegExp, manifestName: string, isOwn: IsOwnEntry): VersionFormat {
  return {
    fileName,
    locate(text, owners) {
      const entries = valueAt(text, ['package']);
      if (!Array.isArray(entries)) return [];
      return entries.flatMap((entry: unknown, index) =>
        isTable(entry) && owners.some((owner) => owner.manifest === manifestName && isOwn(owner, entry))
          ? spanOf(text, ['package', index, 'version'])
          : [],
      );
    },
  };
}

/** The parser gives no positions. So each place that spells the value is changed in turn, until the key changes. */
function spanOf(text: string, path: KeyPath): VersionSpan[] {
  const value = valueAt(text, path);
  if (typeof value !== 'string' || value === '') return [];
  for (let start = text.indexOf(value); start !== -1; start = text.indexOf(value, start + 1)) {
    const end = start + value.length;
    if (valueAt(text.slice(0, start) + PROBE + text.slice(end), path) === PROBE) return [{ start, end }];
  }
  return [];
}

function valueAt(text: string, path: KeyPath): unknown {
  try {
    return path.reduce<unknown>((value, key) => (isTable(value) ? value[key] : undefined), parse(text));
  } catch {
    return undefined;
  }
}

function isTable(value: unknown): value is Record<string | number, unknown> {
  return typeof value === 'object' && value !== null;
}
