import * as z from 'zod';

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

export type KeyPath = readonly (string | number)[];
export type SettingValues = Readonly<Record<string, unknown>>;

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
    return child
      ? mapScalars(part, { ...child, secret: child.secret || shape.secret }, change, [...path, key])
      : part;
  };
  if (Array.isArray(value)) return value.map(descend);
  if (!isMapping(value)) return change(value, shape, path);
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, descend(part, key)]));
}

interface NamedSetting {
  path: readonly string[];
  shape: SettingShape;
}

/** Every setting that has a name of its own, in the schema's order. A list or a map is one setting. */
export function settingsIn(shape: SettingShape, path: readonly string[] = []): NamedSetting[] {
  if (shape.kind !== 'section') return [{ path, shape }];
  return [...shape.fields].flatMap(([key, field]) =>
    settingsIn({ ...field, secret: field.secret || shape.secret }, [...path, key]),
  );
}

export function valueAt(value: unknown, path: KeyPath): unknown {
  return path.reduce(
    (part, key) =>
      typeof part === 'object' && part !== null && Object.hasOwn(part, key)
        ? (part as SettingValues)[key]
        : undefined,
    value,
  );
}

/** The settings that hold nothing but `value`, at `path`. */
export function nestAt(path: readonly string[], value: unknown): unknown {
  return path.reduceRight((inner, key) => ({ [key]: inner }), value);
}

/** Sections and maps merge key by key. Any other value, a list too, replaces the one below it. */
export function overlaySettings(below: unknown, above: unknown): unknown {
  if (!isMapping(below) || !isMapping(above)) return above;
  const changed = Object.entries(above).map(
    ([key, value]) => [key, overlaySettings(valueAt(below, [key]), value)] as const,
  );
  return { ...below, ...Object.fromEntries(changed) };
}

export function isMapping(value: unknown): value is SettingValues {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** What `baseBranch`, `base-branch` and `BASE_BRANCH` have in common. */
export function foldKey(word: string): string {
  return word.toLowerCase().replace(/[\s_-]/g, '');
}

export function dottedKey(path: KeyPath): string {
  return path.map((key, index) => (typeof key === 'number' ? `[${key}]` : index ? `.${key}` : key)).join('');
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
