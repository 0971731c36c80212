import { getNodeValue, parseTree, printParseErrorCode, type Node, type ParseError } from 'jsonc-parser';
import { foldKey, type KeyPath } from '../keys.ts';
import { badSettings, lineAtOffset, type SettingsDocument } from './document.ts';

/** Comments and trailing commas are welcome. */
export function parseJsonSettings(source: string, text: string): SettingsDocument {
  const faults: ParseError[] = [];
  const root = parseTree(text, faults, { allowTrailingComma: true, allowEmptyContent: true });
  const [fault] = faults;
  if (fault) {
    const reason = printParseErrorCode(fault.error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    throw badSettings(`${source}:${lineAtOffset(text, fault.offset)}`, `this is not valid JSON: ${reason}.`);
  }
  if (root === undefined) return { source, value: null, lineOf: () => null };

  const repeated = repeatedKeyIn(root);
  if (repeated)
    throw badSettings(`${source}:${lineAtOffset(text, repeated.offset)}`, `${keyOf(repeated)} is set twice.`);
  return { source, value: getNodeValue(root), lineOf: (path) => lineAtOffset(text, offsetOf(root, path)) };
}

function repeatedKeyIn(node: Node): Node | null {
  const seen = new Set<string>();
  for (const child of node.children ?? []) {
    // "//" is how package.json files carry comments.
    if (child.type === 'property' && keyOf(child) !== '//') {
      if (seen.has(keyOf(child))) return child;
      seen.add(keyOf(child));
    }
    const repeated = repeatedKeyIn(child);
    if (repeated) return repeated;
  }
  return null;
}

function offsetOf(root: Node, path: KeyPath): number {
  let node: Node | undefined = root;
  let { offset } = root;
  for (const key of path) {
    // One value may stand for a list of one.
    if (typeof key === 'number' && node?.type !== 'array') continue;
    const children: Node[] = node?.children ?? [];
    const hasKey = (each: Node): boolean => foldKey(keyOf(each)) === foldKey(String(key));
    const child = typeof key === 'number' ? children[key] : children.find(hasKey);
    if (child === undefined) break;
    offset = child.offset;
    node = child.type === 'property' ? child.children?.[1] : child;
  }
  return offset;
}

function keyOf(property: Node): string {
  return String(property.children?.[0]?.value);
}
