import type * as z from 'zod';
import { closestMatch, shorten } from '../../system/text.ts';
import type { Ui } from '../ui/index.ts';
import { escapeInvisible } from './escape-invisible.ts';
import { badSettings, settingLocation, type SettingsDocument } from './files/document.ts';
import { dottedKey, foldKey, isMapping, valueAt, type KeyPath, type SettingValues } from './keys.ts';
import { normaliseSettings } from './normalise.ts';
import { userFileSchema } from './schema/settings-schema.ts';
import { childShape, mapScalars, settingsIn, shapeOf, unionOptionFor, type SettingShape } from './shape.ts';

const MOST_REPORTS = 10;
const LONGEST_QUOTE = 60;

const KIND_WORDS = {
  text: 'text',
  number: 'a number',
  boolean: 'true or false',
  list: 'a list',
  section: 'keys with values',
  map: 'keys with values',
  other: 'another value',
};

/** A document's values in the schema's spelling, without defaults. Warns of unknown keys; throws on wrong values. */
export function validateSettings(document: SettingsDocument, schema: z.ZodType, ui: Ui): SettingValues {
  const shape = shapeOf(schema);
  const at = (path: KeyPath): string => settingLocation(document, path);
  let unknownKeys = 0;
  const values =
    normaliseSettings(document.value ?? null, shape, {
      unknownKey: (path, known) => {
        if (dottedKey(path) === '$schema' || (unknownKeys += 1) > MOST_REPORTS) return;
        ui.warn(`${at(path)}: ${explainUnknownSetting(path, known)}`);
      },
      repeatedKey: (path) => {
        throw badSettings(at(path), `${dottedKey(path)} is set twice.`);
      },
    }) ?? {};
  if (!isMapping(values)) throw badSettings(at([]), 'expected settings, as keys with values.');

  const [first, ...others] = schema.safeParse(values).error?.issues.slice(0, MOST_REPORTS) ?? [];
  if (first === undefined) {
    if (document.isGuessed) warnOfGuesses(document, values, shape, ui);
    return values;
  }
  const explain = (issue: z.core.$ZodIssue): string => explainInvalidSetting(issue, shape, values);
  const details = others.map((issue) => `${at(issuePath(issue))}: ${explain(issue)}`);
  throw badSettings(at(issuePath(first)), explain(first), details);
}

/** A wrongly guessed encoding is harmless in a comment, so only values that are not ASCII get a warning. */
function warnOfGuesses(document: SettingsDocument, values: SettingValues, shape: SettingShape, ui: Ui): void {
  let warnings = 0;
  mapScalars(values, shape, (value, { secret }, path) => {
    if (typeof value !== 'string' || !/\P{ASCII}/u.test(value) || (warnings += 1) > MOST_REPORTS) return;
    const reading = secret ? 'may be misread' : `was read as ${JSON.stringify(value)}`;
    const place = settingLocation(document, path);
    ui.warn(`${place}: the file is not UTF-8, and ${dottedKey(path)} ${reading}.`, 'Save it as UTF-8.');
  });
}

function explainUnknownSetting(path: KeyPath, known: readonly string[]): string {
  const name = dottedKey(path);
  const key = String(path.at(-1));

  if (Object.keys(userFileSchema.shape).some((each) => foldKey(each) === foldKey(name)))
    return `${name} is ignored: only the user's own settings file can set it.`;
  const misplaced = settingsIn(shapeOf(userFileSchema)).find(
    (setting) => foldKey(setting.path.at(-1) ?? '') === foldKey(key.split('.').at(-1) ?? ''),
  );
  const sibling = closestMatch(key.toLowerCase(), known);
  const meant = sibling === null ? misplaced?.path : [...path.slice(0, -1), sibling];
  const message = `unknown setting ${escapeInvisible(name.slice(0, 2 * LONGEST_QUOTE))} is ignored.`;
  if (meant === undefined) return message;
  return `${message} ${dottedKey(meant) === name ? 'Nest its parts.' : `Did you mean ${dottedKey(meant)}?`}`;
}

function explainInvalidSetting(issue: z.core.$ZodIssue, root: SettingShape, values: SettingValues): string {
  const path = issuePath(issue);
  const value = valueAt(values, path);
  const shapes = [root];
  for (const [depth, key] of path.entries()) {
    const parent = unionOptionFor(shapes[depth] ?? root, valueAt(values, path.slice(0, depth)));
    const child = childShape(parent, key);
    if (child !== undefined) shapes.push(child);
  }
  const shape = shapes[path.length];
  const isWrongKind = ['invalid_type', 'invalid_value', 'invalid_union'].includes(issue.code);
  const reason =
    shape !== undefined && isWrongKind && !(shape.kind === 'number' && typeof value === 'number')
      ? `expected ${expectation(shape)}`
      : issue.message.replace(/^\w/, (letter) => letter.toLowerCase());
  if (value === undefined) return `${dottedKey(path)} is missing: ${reason}.`;
  const found = shapes.some(({ secret }) => secret) ? 'is wrong' : `cannot be ${quote(value)}`;
  return `${dottedKey(path)} ${found}: ${reason}.`;
}

function expectation(shape: SettingShape): string {
  if (shape.kind === 'choice') return alternatives(shape.choices.map(String));
  if (shape.kind === 'union') return alternatives(shape.options.map(expectation));
  return shape.kind === 'text' && shape.runs ? 'a command' : KIND_WORDS[shape.kind];
}

function alternatives(words: readonly string[]): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} or ${words.at(-1) ?? ''}`;
}

function quote(value: unknown): string {
  if (Array.isArray(value)) return value.length === 0 ? 'empty' : 'this list';
  const [firstKey] = isMapping(value) ? Object.keys(value) : [];
  if (firstKey?.startsWith('.'))
    return `${shorten(escapeInvisible(`{${firstKey}}`), LONGEST_QUOTE)} without quotes`;
  if (isMapping(value)) return 'keys with values (text with ": " in it needs quotes)';
  return shorten(escapeInvisible(JSON.stringify(value)), LONGEST_QUOTE);
}

function issuePath(issue: z.core.$ZodIssue): KeyPath {
  return issue.path.filter((key) => typeof key !== 'symbol');
}
