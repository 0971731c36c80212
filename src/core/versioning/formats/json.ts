import { findNodeAtLocation, parseTree, type JSONPath, type Node, type ParseError } from 'jsonc-parser';
import type { VersionedPackage, VersionFormat, VersionSpan } from './version-format.ts';

const MANIFEST: VersionFormat = {
  fileName: /\.jsonc?$/,
  locate: (text) => spansAt(parse(text), [['version']]),
  nameIn: (text) => stringAt(parse(text), ['name']),
};

export const JSON_FORMATS: readonly VersionFormat[] = [
  { ...MANIFEST, fileName: /^package\.json$/, locks: ['package-lock.json', 'npm-shrinkwrap.json'] },
  { fileName: /^(package-lock|npm-shrinkwrap)\.json$/, locate: locateInPackageLock },
  { fileName: /^marketplace\.json$/, locate: locateInMarketplace },
  MANIFEST,
];

function locateInPackageLock(text: string, owners: readonly VersionedPackage[]): VersionSpan[] {
  const folders = owners.filter(({ manifest }) => manifest === 'package.json').map(({ folder }) => folder);
  const paths = (folders.length > 0 ? folders : ['']).flatMap((folder): JSONPath[] => [
    ...(folder === '' ? [['version']] : []),
    ['packages', folder, 'version'],
  ]);
  return spansAt(parse(text), paths);
}

/** The entries of the rule's own plugins. The marketplace's version moves too, unless it is that of several plugins. */
function locateInMarketplace(text: string, owners: readonly VersionedPackage[]): VersionSpan[] {
  const root = parse(text);
  const plugins = (root && findNodeAtLocation(root, ['plugins'])?.children) ?? [];
  const isOwn = (plugin: Node): boolean => owners.some(({ name }) => name === stringAt(plugin, ['name']));
  const own = plugins.length === 1 ? plugins : plugins.filter(isOwn);
  const entries = own.flatMap((plugin) => spansAt(plugin, [['version']]));
  if (plugins.length > 1 && entries.length > 0) return entries;
  return [...entries, ...spansAt(root, [['version'], ['metadata', 'version']])];
}

function parse(text: string): Node | undefined {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  return errors.length === 0 ? root : undefined;
}

function stringAt(root: Node | undefined, path: JSONPath): string | null {
  const value: unknown = root && findNodeAtLocation(root, path)?.value;
  return typeof value === 'string' ? value : null;
}

function spansAt(root: Node | undefined, paths: readonly JSONPath[]): VersionSpan[] {
  return paths.flatMap((path) => {
    const node = root && findNodeAtLocation(root, path);
    return node?.type === 'string' ? [{ start: node.offset + 1, end: node.offset + node.length - 1 }] : [];
  });
}
