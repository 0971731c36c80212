import { extname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { applyEdits, modify } from 'jsonc-parser';
import { isMap, isNode, parseDocument } from 'yaml';
import type * as z from 'zod';
import { refused, unlessCode } from '../../../system/errors.ts';
import { unattendedUi } from '../../ui/index.ts';
import { escapeInvisible } from '../escape-invisible.ts';
import { settingLocation, type SettingsDocument } from '../files/document.ts';
import { parseSettingsFile, type SettingsFile } from '../files/read.ts';
import { nestAt, overlaySettings, valueAt, type SettingValues } from '../keys.ts';
import { projectFileSchema } from '../schema/settings-schema.ts';
import { validateSettings } from '../validate.ts';

export interface SettingAddition {
  /** Left out for a setting at the top of the file. */
  section?: string;
  key: string;
  value: unknown;
}

/** The file with the additions that it lacks. It is read back, and refused unless they are all that changed. */
export async function draftSettings(
  file: SettingsFile,
  additions: readonly SettingAddition[],
  schema: z.ZodType = projectFileSchema,
): Promise<{ text: string; added: SettingAddition[] }> {
  // Warnings are dropped, because they were shown when the settings were first read.
  const valuesOf = (document: SettingsDocument): SettingValues =>
    validateSettings(document, schema, unattendedUi());
  const document = await parse(file);
  const before = valuesOf(document);
  const added: SettingAddition[] = [];
  let expected: unknown = before;
  for (const addition of additions) {
    const path = pathOf(addition);
    const value = nestAt(path, addition.value);
    const answer = valuesOf({ source: 'Your answer', value, lineOf: () => null });
    const present = valueAt(before, path);
    if (isDeepStrictEqual(present, valueAt(answer, path))) continue;
    if (present !== undefined) {
      throw refused('already_set', `${settingLocation(document, path)} already sets ${path.join('.')}.`, {
        hint: 'Set-up only adds settings. Change this one in the file.',
      });
    }
    added.push(addition);
    expected = overlaySettings(expected, answer);
  }

  const text = added.reduce((edited, addition) => addSettingToText(file.name, edited, addition), file.text);
  const after = await unlessCode(parse({ ...file, text }).then(valuesOf), 'bad_settings');
  if (isDeepStrictEqual(after, expected)) return { text, added };
  const message = `wtx cannot add to ${file.source} without disturbing what is there.`;
  throw refused('cannot_edit_settings', message, {
    details: added.map(describeAddition),
    hint: 'Add these by hand, then check the result: wt config view',
  });
}

export function describeAddition(addition: SettingAddition): string {
  return escapeInvisible(`${pathOf(addition).join('.')}: ${JSON.stringify(addition.value)}`);
}

export function additionsByDottedKey(additions: readonly SettingAddition[]): Record<string, unknown> {
  return Object.fromEntries(additions.map((addition) => [pathOf(addition).join('.'), addition.value]));
}

function pathOf({ section, key }: Omit<SettingAddition, 'value'>): string[] {
  return section === undefined ? [key] : [section, key];
}

/** A file that sets nothing gives an empty document. */
async function parse(file: SettingsFile): Promise<SettingsDocument> {
  return (await parseSettingsFile(file)) ?? { source: file.source, value: null, lineOf: () => null };
}

/** A file's text with one more setting, and with its comments and other settings where they were. */
function addSettingToText(name: string, text: string, addition: SettingAddition): string {
  if (extname(name) === '.toml') return addToToml(text, addition);
  if (extname(name) === '.json') return addToJson(text, name === 'package.json' ? ['wtx'] : [], addition);
  return addToYaml(text, addition);
}

function addToYaml(text: string, { section, key, value }: SettingAddition): string {
  // With this schema every scalar is text, and so is written back as it was spelled.
  const document = parseDocument(text, { schema: 'failsafe' });
  const indent = indentIn(text).length;
  const addition = parseDocument('');
  addition.setIn(pathOf({ section, key }), value);
  const fragment = addition.toString({ indent, lineWidth: 0 });
  if (!document.has(section ?? key) && !(isMap(document.contents) && document.contents.flow)) {
    return `${text.trimEnd()}\n${fragment}`.trimStart();
  }

  const node = parseDocument(fragment, { schema: 'failsafe' }).getIn(pathOf({ section, key }), true);
  const existing = document.get(section ?? key, true);
  if (section === undefined) document.set(key, node);
  else if (isMap(existing)) existing.set(key, node);
  else {
    const comments = isNode(existing) ? [existing.commentBefore, existing.comment] : [];
    const commentBefore = comments.filter(Boolean).join('\n');
    document.set(section, Object.assign(document.createNode({ [key]: node }), { commentBefore }));
  }
  return document.toString({ indent, lineWidth: 0, flowCollectionPadding: false });
}

function addToJson(text: string, prefix: string[], addition: SettingAddition): string {
  const indent = indentIn(text);
  const formattingOptions = { insertSpaces: !indent.startsWith('\t'), tabSize: indent.length };
  return applyEdits(
    text,
    modify(text, [...prefix, ...pathOf(addition)], addition.value, { formattingOptions }),
  );
}

/** TOML spells strings, booleans and lists of them as JSON does. */
function addToToml(text: string, { section, key, value }: SettingAddition): string {
  const line = `${key} = ${JSON.stringify(value)}`;
  // A line after any heading would belong to that table.
  if (section === undefined) return `${line}\n${text}`;
  const heading = new RegExp(`^[ \\t]*\\[[ \\t]*${section}[ \\t]*\\].*$`, 'm');
  if (heading.test(text)) return text.replace(heading, (found) => `${found}\n${line}`);
  return `${text.trimEnd()}\n\n[${section}]\n${line}\n`.trimStart();
}

function indentIn(text: string): string {
  return /^([ \t]+)[^\s#/*]/m.exec(text)?.[1] ?? '  ';
}
