// Codex sends a schema in OpenAI's strict mode, where every object is closed and every property is required. So a
// property that may be left out becomes one that may be null, and such a null is taken out of the answer again.
import * as z from 'zod';
import { tryJson } from '../../../system/plain-json.ts';

type Schema = z.core.JSONSchema.JSONSchema;
type Subschema = Schema | boolean;

const KEPT_KEYWORDS = new Set([
  ...['type', 'description', 'enum', 'const', 'pattern', 'minLength', 'maxLength'],
  ...['minimum', 'maximum', 'minItems', 'maxItems'],
]);

export interface AnswerForm {
  schema: Schema;
  /** False for a schema that admits any value or any object somewhere, which strict mode cannot say. It goes in the prompt. */
  isStrict: boolean;
  /** Turns the model's last message into a value for the schema that this was made from. */
  read: (message: string) => unknown;
}

export function answerFormOf(answer: z.ZodType): AnswerForm {
  const original = z.toJSONSchema(answer, { io: 'input', target: 'draft-7' });
  const isStrict = fitsStrictMode(original);
  const read = (message: string): unknown => {
    const unfenced = /^```\w*\n([^]*)\n```$/.exec(message.trim())?.[1] ?? message;
    return dropAddedNulls(tryJson(unfenced) ?? message, original);
  };
  return { schema: isStrict ? makeStrict(original) : original, isStrict, read };
}

function fitsStrictMode(schema: Subschema): boolean {
  if (typeof schema === 'boolean') return false;
  const choices = choicesOf(schema);
  if (choices.length > 0) return choices.every(fitsStrictMode);
  if (schema.type === 'array') return fitsStrictMode(itemsOf(schema));
  if (schema.type !== 'object') return schema.type !== undefined;
  return schema.properties !== undefined && Object.values(schema.properties).every(fitsStrictMode);
}

/** What strict mode cannot say is left out. zod still checks it in the answer. */
function makeStrict(schema: Subschema): Schema {
  if (typeof schema === 'boolean') return {};
  const strict: Schema = Object.fromEntries(Object.entries(schema).filter(([key]) => KEPT_KEYWORDS.has(key)));
  const choices = choicesOf(schema);
  if (choices.length > 0) return { ...strict, anyOf: choices.map(makeStrict) };
  if (schema.type === 'array') return { ...strict, items: makeStrict(itemsOf(schema)) };
  if (schema.type !== 'object') return strict;
  const properties = Object.entries(schema.properties ?? {}).map(([name, property]): [string, Schema] => {
    const inner = makeStrict(property);
    if (!isNullAdded(schema, name)) return [name, inner];
    const { description, ...rest } = inner;
    return [name, { description, anyOf: [rest, { type: 'null' }] }];
  });
  const required = properties.map(([name]) => name);
  return { ...strict, properties: Object.fromEntries(properties), required, additionalProperties: false };
}

function dropAddedNulls(value: unknown, schema: Subschema): unknown {
  if (typeof value !== 'object' || value === null || typeof schema === 'boolean') return value;
  const choices = choicesOf(schema);
  if (choices.length > 0) return choices.reduce<unknown>(dropAddedNulls, value);
  if (Array.isArray(value)) return value.map((item) => dropAddedNulls(item, itemsOf(schema)));
  const kept = Object.entries(value).filter(([name, inner]) => inner !== null || !isNullAdded(schema, name));
  return Object.fromEntries(
    kept.map(([name, inner]) => [name, dropAddedNulls(inner, schema.properties?.[name] ?? true)]),
  );
}

function isNullAdded({ properties = {}, required = [] }: Schema, name: string): boolean {
  const property = Object.hasOwn(properties, name) ? properties[name] : undefined;
  return property !== undefined && !required.includes(name) && !allowsNull(property);
}

function allowsNull(schema: Subschema): boolean {
  if (typeof schema === 'boolean') return schema;
  return [schema.type].flat().includes('null') || choicesOf(schema).some(allowsNull);
}

function choicesOf({ anyOf, oneOf }: Schema): Schema[] {
  return anyOf ?? oneOf ?? [];
}

function itemsOf({ items }: Schema): Subschema {
  return items === undefined || Array.isArray(items) ? true : items;
}
