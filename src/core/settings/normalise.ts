import { expandHome } from '../../system/user-directories.ts';
import { foldKey, isMapping, type KeyPath, type SettingValues } from './keys.ts';
import { unionOptionFor, type SettingShape } from './shape.ts';

export interface KeyProblemHandlers {
  unknownKey(path: KeyPath, known: readonly string[]): void;
  repeatedKey(path: KeyPath): void;
}

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);
const NUMBER = /^[+-]?\d+(\.\d+)?$/;

/**
 * Turns settings as people write them into the schema's own spelling, and drops unknown keys.
 * A value that makes no sense is left for validation to report. Undefined means that nothing is set.
 */
export function normaliseSettings(
  value: unknown,
  shape: SettingShape,
  handlers: KeyProblemHandlers,
  path: KeyPath = [],
): unknown {
  // `~` is null in YAML, but as a path it is the home folder.
  if (value === null || (value === '~' && (shape.nullable || shape.kind !== 'text'))) {
    return shape.nullable ? null : undefined;
  }
  switch (shape.kind) {
    case 'section':
    case 'map':
      return isMapping(value) ? normaliseEntries(value, shape, handlers, path) : value;
    case 'list':
      return (Array.isArray(value) ? value : value === '' ? [] : [value])
        .map((item, index) => normaliseSettings(item, shape.item, handlers, [...path, index]))
        .filter((item) => item !== undefined);
    case 'union': {
      const exact = exactIn(shape.options, value);
      const option = unionOptionFor(shape, value);
      return exact ?? (option === shape ? value : normaliseSettings(value, option, handlers, path));
    }
    case 'text':
      return asText(value, shape);
    default:
      return exactIn([shape], value) ?? value;
  }
}

function normaliseEntries(
  mapping: SettingValues,
  shape: SettingShape & { kind: 'section' | 'map' },
  handlers: KeyProblemHandlers,
  path: KeyPath,
): SettingValues {
  const known = shape.kind === 'section' ? [...shape.fields.keys()] : [];
  const entries = new Map<string, unknown>();
  for (const [written, value] of Object.entries(mapping)) {
    const key = known.find((name) => foldKey(name) === foldKey(written)) ?? written;
    const child = shape.kind === 'section' ? shape.fields.get(key) : shape.entry;
    if (child === undefined || key === '__proto__') handlers.unknownKey([...path, written], known);
    else if (entries.has(key)) handlers.repeatedKey([...path, key]);
    else entries.set(key, normaliseSettings(value, child, handlers, [...path, key]));
  }
  return Object.fromEntries([...entries].filter(([, value]) => value !== undefined));
}

/** The choice, boolean or number that a scalar spells, if one of the shapes takes such a thing. */
function exactIn(shapes: readonly SettingShape[], value: unknown): unknown {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'boolean') return undefined;
  const word = String(value).trim().toLowerCase();
  const choices = shapes.flatMap((shape) => (shape.kind === 'choice' ? shape.choices : []));
  const choice = choices.find((each) => foldKey(String(each)) === foldKey(word));
  if (choice !== undefined) return choice;
  if (NUMBER.test(word) && shapes.some(({ kind }) => kind === 'number')) return Number(word);
  // `install` takes `false`, so `install: true` has to be a wrong value and not the command `true`.
  const takesBoolean = shapes.some(({ kind }) => kind === 'boolean') || choices.includes(false);
  return takesBoolean ? BOOLEANS.get(word) : undefined;
}

function asText(value: unknown, { runs }: SettingShape): unknown {
  if (typeof value !== 'string') return !runs && Number.isSafeInteger(value) ? String(value) : value;
  // No command is a number. A `~` in one is the shell's to expand.
  if (runs) return NUMBER.test(value) ? Number(value) : value;
  return value.startsWith('~/') ? expandHome(value) : value;
}
