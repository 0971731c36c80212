/**
 * What each path of an interface can hold, such as `{ "worktrees[].branch": "null | string" }`. A value in quotes is
 * one exact string. JSON documents, schemas, flags and types all reduce to this, so that they share their rules.
 */
export type Shape = Record<string, string>;

/** The field is optional. */
export const ABSENT = 'absent';
/** The field belongs to only some members of a union. */
export const IN_SOME_VARIANTS = 'variant';

export const exactly = (value: unknown) => `'${value}'`;

export function addKinds(shape: Shape, path: string, ...kinds: string[]) {
  shape[path] = [...new Set([...kindsAt(shape, path), ...kinds])].sort().join(' | ');
}

export const fieldOf = (path: string, name: string) => (path === '' ? name : `${path}.${name}`);

export const parentOf = (path: string) =>
  path.endsWith('[]') ? path.slice(0, -'[]'.length) : path.slice(0, Math.max(0, path.lastIndexOf('.')));

/** What would break a caller: an input that is gone, that takes less than it did, or that is newly required. */
export function breaksForWriters(released: Shape, current: Shape): string[] {
  const narrowed = compare(released, current, (before, now) =>
    before.every((kind) => kind === IN_SOME_VARIANTS || covers(now, kind)),
  );
  const newlyRequired = Object.keys(current)
    .filter((path) => !(path in released) && parentOf(path) in released && !/(\[\]|\.\*)$/.test(path))
    .filter((path) => !kindsAt(current, path).some((kind) => kind === ABSENT || kind === IN_SOME_VARIANTS));
  return [...narrowed, ...newlyRequired.map((path) => `${path} is new and required`)];
}

/** What would break a reader of declared types. A field may gain exact values, but may lose none and gain no type. */
export function breaksForReaders(released: Shape, current: Shape): string[] {
  return compare(released, current, (before, now) => {
    const types = [...before.map(typeOf), IN_SOME_VARIANTS];
    const gainsNoType = before.includes('unknown') || now.every((kind) => types.includes(typeOf(kind)));
    return gainsNoType && before.filter(isExact).every((value) => covers(now, value));
  });
}

/** What would break a reader of one printed document. A null in a sample says nothing about the field's type. */
export function breaksInSample(released: Shape, current: Shape): string[] {
  const filled = (kinds: string[]) => kinds.filter((kind) => kind !== 'null').join();
  return compare(released, current, (before, now) => filled(before) === '' || filled(before) === filled(now));
}

function compare(released: Shape, current: Shape, isKept: (before: string[], now: string[]) => boolean) {
  const isGone = (path: string) => path in released && !(path in current);
  return Object.keys(released).flatMap((path) => {
    if (isGone(path)) return isGone(parentOf(path)) ? [] : [`${path} is gone`];
    if (isKept(kindsAt(released, path), kindsAt(current, path))) return [];
    return [`${path} was ${released[path]}, and is now ${current[path]}`];
  });
}

const kindsAt = (shape: Shape, path: string) => (Object.hasOwn(shape, path) ? shape[path].split(' | ') : []);

const isExact = (kind: string) => kind.startsWith("'");

const typeOf = (kind: string) => (isExact(kind) ? 'string' : kind);

function covers(kinds: string[], kind: string) {
  const wider = kind === 'integer' ? 'number' : typeOf(kind);
  return kinds.includes(kind) || kinds.includes(wider) || (kind !== ABSENT && kinds.includes('unknown'));
}

/** The shape of one JSON document. The items of an array are merged. */
export function shapeOfValue(value: unknown, path = '', shape: Shape = {}): Shape {
  const kind = value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
  if (path !== '') addKinds(shape, path, kind);
  if (Array.isArray(value)) for (const item of value) shapeOfValue(item, `${path}[]`, shape);
  else if (kind === 'object')
    for (const [name, field] of Object.entries(value)) shapeOfValue(field, fieldOf(path, name), shape);
  return shape;
}

export interface JsonSchema {
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  items?: JsonSchema;
  properties?: Record<string, JsonSchema>;
  additionalProperties?: JsonSchema | boolean;
  required?: string[];
}

/** The shape of what a JSON Schema accepts. `*` stands for any key of a map. */
export function shapeOfSchema(schema: JsonSchema, path: string, shape: Shape = {}): Shape {
  const variants = schema.anyOf ?? schema.oneOf;
  const values = 'const' in schema ? [schema.const] : schema.enum;
  if (variants) for (const variant of variants) shapeOfSchema(variant, path, shape);
  else if (values && schema.type === 'string') addKinds(shape, path, ...values.map(exactly));
  else addKinds(shape, path, ...[schema.type ?? 'unknown'].flat());

  if (schema.items) shapeOfSchema(schema.items, `${path}[]`, shape);
  if (typeof schema.additionalProperties === 'object')
    shapeOfSchema(schema.additionalProperties, fieldOf(path, '*'), shape);
  for (const [name, property] of Object.entries(schema.properties ?? {})) {
    shapeOfSchema(property, fieldOf(path, name), shape);
    if (!schema.required?.includes(name)) addKinds(shape, fieldOf(path, name), ABSENT);
  }
  return shape;
}
