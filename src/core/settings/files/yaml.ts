import * as yaml from 'yaml';
import { foldKey, type KeyPath } from '../keys.ts';
import { badSettings, lineAtOffset, type SettingsDocument } from './document.ts';

const MOST_ALIASES = 100;

/** Web pages indent with no-break spaces, which YAML takes for part of a key. */
const PASTED_SPACING = /^[ \u00A0]*(?:-[ \u00A0]+)?(?:[\w-]+:[ \u00A0]*)?/gm;

/** A path pattern, a negated file pattern and a shell test each begin with a sign that YAML has a use for. */
const UNQUOTED_SIGN = /^\s*(?:-|[\w-]+:) +(\{(?=\.)|!(?!!)|\[(?=.*\] *[^\s#]))/;

export function parseYamlSettings(source: string, written: string): SettingsDocument {
  const text = written.replace(PASTED_SPACING, (start) => start.replaceAll('\u00A0', ' '));
  const refuse = (offset: number, reason: string): never => {
    throw badSettings(`${source}:${lineAtOffset(text, offset)}`, reason);
  };
  // The library's own check for repeated keys takes quadratic time.
  const options = { merge: true, uniqueKeys: false, prettyErrors: false, logLevel: 'error' } as const;
  const document = yaml.parseDocument(text, options);
  const fault = document.errors[0] ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (fault?.code === 'MULTIPLE_DOCS') refuse(fault.pos[0], 'a second YAML document begins here.');
  if (fault) {
    const line = text.split('\n')[lineAtOffset(text, fault.pos[0]) - 1] ?? '';
    const sign = UNQUOTED_SIGN.exec(line)?.[1];
    const advice = sign === undefined ? '' : ` Text that begins with ${sign} needs quotes.`;
    refuse(fault.pos[0], `this is not valid YAML: ${fault.message}.${advice}`);
  }

  let aliases = 0;
  yaml.visit(document, {
    // The schema decides what is a number or a boolean, so that the branch `1.10` does not become `1.1`.
    Scalar: (_key, node) => {
      if (['number', 'boolean'].includes(typeof node.value) || node.source === '~') node.value = node.source;
    },
    Alias: (_key, node) => {
      const offset = node.range?.[0] ?? 0;
      if ((aliases += 1) > MOST_ALIASES) refuse(offset, 'there are too many aliases.');
      if (!node.resolve(document)) refuse(offset, 'text that begins with * needs quotes.');
    },
    Map: (_key, node) => {
      const repeated = repeatedKeyIn(node);
      if (repeated) refuse(repeated.offset, `${repeated.name} is set twice.`);
    },
  });

  const lineOf = (path: KeyPath): number => lineAtOffset(text, offsetOf(document, path));
  return { source, value: expand(source, document), lineOf };
}

function expand(source: string, document: yaml.Document): unknown {
  try {
    return document.toJS({ maxAliasCount: MOST_ALIASES });
  } catch {
    throw badSettings(source, 'its aliases expand too far, or merge something that has no keys.');
  }
}

function repeatedKeyIn(map: yaml.YAMLMap): { name: string; offset: number } | null {
  const seen = new Set<string>();
  for (const { key } of map.items) {
    if (!yaml.isScalar(key) || typeof key.value !== 'string') continue;
    if (seen.has(key.value)) return { name: key.value, offset: key.range?.[0] ?? 0 };
    seen.add(key.value);
  }
  return null;
}

function offsetOf(document: yaml.Document, path: KeyPath): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    if (yaml.isAlias(node)) node = node.resolve(document);
    // One value may stand for a list of one.
    if (typeof key === 'number' && !yaml.isSeq(node)) continue;
    const pair = yaml.isMap(node)
      ? node.items.find((item) => foldKey(String(item.key)) === foldKey(String(key)))
      : null;
    const marker = yaml.isSeq(node) ? node.items[Number(key)] : pair?.key;
    if (!yaml.isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair ? pair.value : marker;
  }
  return offset;
}
