import type * as z from 'zod';
import { closestMatch, shorten } from '../../system/text.ts';
import { userFileSchema } from './schema/settings-schema.ts';
import {
  childShape,
  dottedKey,
  foldKey,
  isMapping,
  unionOptionFor,
  settingsIn,
  shapeOf,
  valueAt,
  type KeyPath,
  type SettingShape,
  type SettingValues,
} from './shape.ts';
import { escapeInvisible } from './escape-invisible.ts';

const LONGEST_QUOTE = 60;

export function explainUnknownSetting(path: KeyPath, known: readonly string[]): string {
  const name = dottedKey(path);
  const key = String(path.at(-1));
  const everything = shapeOf(userFileSchema);
  if (
    everything.kind === 'section' &&
    [...everything.fields.keys()].some((each) => foldKey(each) === foldKey(name))
  ) {
    return `${name} is ignored: only the user's own settings file can set it.`;
  }
  const misplaced = settingsIn(everything).find(
    (setting) => foldKey(setting.path.at(-1) ?? '') === foldKey(key.split('.').at(-1) ?? ''),
  );
  const sibling = closestMatch(key.toLowerCase(), known);
  const meant = sibling === null ? misplaced?.path : [...path.slice(0, -1), sibling];
  const advice =
    meant === undefined
      ? ''
      : dottedKey(meant) === name
        ? ' Nest its parts.'
        : ` Did you mean ${dottedKey(meant)}?`;
  return `unknown setting ${escapeInvisible(name.slice(0, 2 * LONGEST_QUOTE))} is ignored.${advice}`;
}

export function explainInvalidSetting(
  issue: z.core.$ZodIssue,
  root: SettingShape,
  values: SettingValues,
): string {
  const path = issuePath(issue);
  const value = valueAt(values, path);
  const shapes = [root];
  for (const [depth, key] of path.entries()) {
    const child = childShape(
      unionOptionFor(shapes[depth] ?? root, valueAt(values, path.slice(0, depth))),
      key,
    );
    if (child !== undefined) shapes.push(child);
  }
  const shape = shapes[path.length];
  const isWrongKind = ['invalid_type', 'invalid_value', 'invalid_union'].includes(issue.code);
  const reason =
    shape !== undefined && isWrongKind && !(shape.kind === 'number' && typeof value === 'number')
      ? `expected ${expectation(shape)}`
      : issue.message.replace(/^\w/, (letter) => letter.toLowerCase());
  const found =
    value === undefined
      ? 'is missing'
      : shapes.some(({ secret }) => secret)
        ? 'is wrong'
        : `cannot be ${quote(value)}`;
  return `${dottedKey(path)} ${found}: ${reason}.`;
}

function expectation(shape: SettingShape): string {
  switch (shape.kind) {
    case 'choice':
      return alternatives(shape.choices.map(String));
    case 'union':
      return alternatives(shape.options.map(expectation));
    case 'text':
      return shape.runs ? 'a command' : 'text';
    case 'number':
      return 'a number';
    case 'boolean':
      return 'true or false';
    case 'list':
      return 'a list';
    case 'section':
    case 'map':
      return 'keys with values';
    case 'other':
      return 'another value';
  }
}

function alternatives(words: readonly string[]): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} or ${words.at(-1) ?? ''}`;
}

function quote(value: unknown): string {
  if (Array.isArray(value)) return value.length === 0 ? 'empty' : 'this list';
  if (isMapping(value)) return 'keys with values (text with ": " in it needs quotes)';
  return shorten(escapeInvisible(JSON.stringify(value)), LONGEST_QUOTE);
}

export function issuePath(issue: z.core.$ZodIssue): KeyPath {
  return issue.path.filter((key) => typeof key !== 'symbol');
}
