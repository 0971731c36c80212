import { extname } from 'node:path';
import { applyEdits, modify } from 'jsonc-parser';
import { isMap, isNode, parseDocument } from 'yaml';
import type { SettingsFile } from '../../core/settings/files/read.ts';

export interface SettingAddition {
  section: string;
  key: string;
  value: unknown;
}

/** A file's text with one more setting, and with its comments and other settings where they were. */
export function addSettingToText(
  { name, text }: Omit<SettingsFile, 'source'>,
  addition: SettingAddition,
): string {
  if (extname(name) === '.toml') return addToToml(text, addition);
  if (extname(name) === '.json') return addToJson(text, name === 'package.json' ? ['wtx'] : [], addition);
  return addToYaml(text, addition);
}

function addToYaml(text: string, { section, key, value }: SettingAddition): string {
  // With this schema every scalar is text, and so is written back as it was spelled.
  const document = parseDocument(text, { schema: 'failsafe' });
  const indent = indentIn(text).length;
  const addition = parseDocument('');
  addition.setIn([section, key], value);
  const fragment = addition.toString({ indent, lineWidth: 0 });
  if (!document.has(section) && !(isMap(document.contents) && document.contents.flow)) {
    return `${text.trimEnd()}\n${fragment}`.trimStart();
  }

  const node = parseDocument(fragment, { schema: 'failsafe' }).getIn([section, key], true);
  const existing = document.get(section, true);
  if (isMap(existing)) existing.set(key, node);
  else {
    const comments = isNode(existing)
      ? [existing.commentBefore, existing.comment].filter(Boolean).join('\n')
      : '';
    document.set(section, Object.assign(document.createNode({ [key]: node }), { commentBefore: comments }));
  }
  return document.toString({ indent, lineWidth: 0, flowCollectionPadding: false });
}

function addToJson(
  text: string,
  prefix: readonly string[],
  { section, key, value }: SettingAddition,
): string {
  const indent = indentIn(text);
  const formattingOptions = { insertSpaces: !indent.startsWith('\t'), tabSize: indent.length };
  return applyEdits(text, modify(text, [...prefix, section, key], value, { formattingOptions }));
}

/** TOML spells strings, booleans and lists of them as JSON does. */
function addToToml(text: string, { section, key, value }: SettingAddition): string {
  const line = `${key} = ${JSON.stringify(value)}`;
  const heading = new RegExp(`^[ \\t]*\\[[ \\t]*${section}[ \\t]*\\].*$`, 'm');
  if (heading.test(text)) return text.replace(heading, (found) => `${found}\n${line}`);
  return `${text.trimEnd()}\n\n[${section}]\n${line}\n`.trimStart();
}

function indentIn(text: string): string {
  return /^([ \t]+)[^\s#/*]/m.exec(text)?.[1] ?? '  ';
}
