import { posix } from 'node:path';
import { bytePathOf } from '../../system/byte-paths.ts';
import { badUsage } from '../../system/errors.ts';
import { JSON_FORMATS } from './formats/json.ts';
import { PLAIN_TEXT_FORMATS } from './formats/plain-text.ts';
import { TOML_FORMATS } from './formats/toml.ts';
import type { VersionedPackage, VersionFormat, VersionSpan } from './formats/version-format.ts';

/** `content` has one character a byte, so that no encoding can be damaged. */
export interface VersionFile {
  path: string;
  content: string;
}

export interface LocatedVersionFile extends VersionFile {
  spans: VersionSpan[];
  /** Null if the file holds none. */
  version: string | null;
}

/** The first that matches a file's name is used. */
const FORMATS = [...JSON_FORMATS, ...TOML_FORMATS, ...PLAIN_TEXT_FORMATS];

/** Finds the version in each of the files of one rule. */
export function locateVersions(files: readonly VersionFile[]): LocatedVersionFile[] {
  const manifests = files.flatMap((file) => {
    const name = formatOf(file.path).nameIn?.(parseable(file));
    const version = name === undefined ? null : locate(file, []).version;
    return version === null ? [] : [{ path: file.path, name: name ?? null, version }];
  });
  return files.map((file) => {
    const owners = manifests.map(({ path, name, version }) => {
      const folder = posix.relative(`/${posix.dirname(file.path)}`, `/${posix.dirname(path)}`);
      return { manifest: posix.basename(path), folder: bytePathOf(folder), name, version };
    });
    return locate(file, owners);
  });
}

/** The file's content with the version's characters changed, and no other byte. */
export function withVersion({ content, spans }: LocatedVersionFile, version: string): string {
  return spans
    .toSorted((a, b) => b.start - a.start)
    .reduce((text, { start, end }) => text.slice(0, start) + version + text.slice(end), content);
}

/** Where a manifest's lock file may be. */
export function lockFilePathsFor(path: string): string[] {
  const folders = path.split('/').map((_, depth, parts) => parts.slice(0, depth));
  return (formatOf(path).locks ?? []).flatMap((lock) => folders.map((folder) => posix.join(...folder, lock)));
}

function locate(file: VersionFile, owners: readonly VersionedPackage[]): LocatedVersionFile {
  const spans = formatOf(file.path).locate(parseable(file), owners);
  return { ...file, spans, version: spans[0] ? file.content.slice(spans[0].start, spans[0].end) : null };
}

/** Blanks a byte-order mark, keeping every position. */
function parseable({ content }: VersionFile): string {
  return content.replace(/^\xEF\xBB\xBF/, '\n\n\n');
}

function formatOf(path: string): VersionFormat {
  const format = FORMATS.find(({ fileName }) => fileName.test(posix.basename(path)));
  if (format !== undefined) return format;
  throw badUsage('bad_version_file', `wtx does not know where ${path} keeps a version.`, {
    hint: 'In workflow.versioning, name a JSON manifest, Cargo.toml, pyproject.toml, setup.cfg, a Gradle script or version.txt',
  });
}
