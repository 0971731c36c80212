import * as z from 'zod';
import { isMapping, type KeyPath } from './keys.ts';

/** What the schema expects at one place, without zod's wrappers. Everything generic about settings walks this. */
export type SettingShape = Marks & Form;

interface Marks {
  nullable: boolean;
  /** A shell command. */
  runs: boolean;
  secret: boolean;
}

type Form =
  | { kind: 'section'; fields: ReadonlyMap<string, SettingShape> }
  | { kind: 'map'; entry: SettingShape }
  | { kind: 'list'; item: SettingShape }
  | { kind: 'union'; options: readonly SettingShape[] }
  | { kind: 'choice'; choices: readonly unknown[] }
  | { kind: 'text' | 'number' | 'boolean' | 'other' };

export function shapeOf(schema: z.core.$ZodType): SettingShape {
  const meta = z.globalRegistry.get(schema);
  const inner = wrappedBy(schema);
  const shape = inner ? shapeOf(inner) : { ...formOf(schema), nullable: false, runs: false, secret: false };
  return {
    ...shape,
    nullable: shape.nullable || schema instanceof z.ZodNullable,
    runs: shape.runs || meta?.runs === true,
    secret: shape.secret || meta?.secret === true,
  };
}

/** The option of a union that a value is meant for. Any other shape is its own only option. */
export function unionOptionFor(shape: SettingShape, value: unknown): SettingShape {
  if (shape.kind !== 'union') return shape;
  const chosen = shape.options.find((option) => option.kind === 'choice' && option.choices.includes(value));
  const kinds = kindsFor(value);
  const option = chosen ?? kinds.flatMap((kind) => shape.options.filter((each) => each.kind === kind))[0];
  return option
    ? { ...option, runs: option.runs || shape.runs, secret: option.secret || shape.secret }
    : shape;
}

export function childShape(shape: SettingShape, key: string | number): SettingShape | undefined {
  if (shape.kind === 'section') return shape.fields.get(String(key));
  if (shape.kind === 'map') return shape.entry;
  return shape.kind === 'list' ? shape.item : undefined;
}

/** Rebuilds a valid value with `change` applied to each scalar in it. A secret's parts are secret too. */
export function mapScalars(
  value: unknown,
  within: SettingShape,
  change: (scalar: unknown, shape: SettingShape, path: KeyPath) => unknown,
  path: KeyPath = [],
): unknown {
  const shape = unionOptionFor(within, value);
  const descend = (part: unknown, key: string | number): unknown => {
    const child = childShape(shape, key);
    if (child === undefined) return part;
    return mapScalars(part, { ...child, secret: child.secret || shape.secret }, change, [...path, key]);
  };
  if (Array.isArray(value)) return value.map(descend);
  if (!isMapping(value)) return change(value, shape, path);
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, descend(part, key)]));
}

type NamedSetting = { path: readonly string[]; shape: SettingShape };

/** Every setting that has a name of its own, in the schema's order. A list or a map is one setting. */
export function settingsIn(shape: SettingShape, path: readonly string[] = []): NamedSetting[] {
  if (shape.kind !== 'section') return [{ path, shape }];
  return [...shape.fields].flatMap(([key, field]) =>
    settingsIn({ ...field, secret: field.secret || shape.secret }, [...path, key]),
  );
}

function kindsFor(value: unknown): SettingShape['kind'][] {
  if (Array.isArray(value)) return ['list'];
  if (isMapping(value)) return ['section', 'map', 'list'];
  if (typeof value === 'string') return ['text', 'number', 'boolean', 'list'];
  return [typeof value === 'number' ? 'number' : 'boolean', 'text', 'list'];
}

function wrappedBy(schema: z.core.$ZodType): z.core.$ZodType | null {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if (def.type === 'pipe') return def.in._zod.def.type === 'transform' ? def.out : def.in;
  return 'innerType' in def ? def.innerType : null;
}

function formOf(schema: z.core.$ZodType): Form {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if (def.type === 'object') {
    const fields = Object.entries(def.shape).map(([key, field]) => [key, shapeOf(field)] as const);
    return { kind: 'section', fields: new Map(fields) };
  }
  if (def.type === 'record') return { kind: 'map', entry: shapeOf(def.valueType) };
  if (def.type === 'array') return { kind: 'list', item: shapeOf(def.element) };
  if (def.type === 'union') return { kind: 'union', options: def.options.map(shapeOf) };
  if (def.type === 'enum') return { kind: 'choice', choices: Object.values(def.entries) };
  if (def.type === 'literal') return { kind: 'choice', choices: def.values };
  if (def.type === 'string') return { kind: 'text' };
  return { kind: def.type === 'number' || def.type === 'boolean' ? def.type : 'other' };
}
