import * as z from 'zod';
import { isMapping, type SettingValues } from './keys.ts';
import { projectFileSchema, userFileSchema } from './schema/settings-schema.ts';

/** A JSON Schema of draft 7. */
export type SettingsJsonSchema = SettingValues & { title: string };

const FILES = {
  project: { title: "A repository's wtx settings", schema: projectFileSchema },
  user: { title: "A user's wtx settings", schema: userFileSchema },
};

/** For editors. It asks for the documented spelling, though wtx reads others too. */
export function settingsJsonSchema(file: keyof typeof FILES): SettingsJsonSchema {
  const { title, schema } = FILES[file];
  const editable = schema.extend({ $schema: z.string().optional() });
  return { title, ...adapt(z.toJSONSchema(editable, { io: 'input', target: 'draft-7' })) };
}

/** Drops our own marks, flags unknown keys, and lets one value stand for a list. */
function adapt(node: SettingValues): SettingValues {
  const adapted: Record<string, unknown> = { ...node };
  delete adapted.runs;
  delete adapted.secret;
  const descend = (child: unknown): unknown => (isMapping(child) ? adapt(child) : child);
  if (Array.isArray(node.anyOf)) adapted.anyOf = node.anyOf.map(descend);
  if (isMapping(node.additionalProperties)) adapted.additionalProperties = adapt(node.additionalProperties);
  if (isMapping(node.properties)) {
    const properties = Object.entries(node.properties).map(([key, child]) => [key, descend(child)] as const);
    return { ...adapted, properties: Object.fromEntries(properties), additionalProperties: false };
  }
  if (!isMapping(node.items)) return adapted;
  const { description, default: fallback, ...list } = adapted;
  const items = adapt(node.items);
  return { description, default: fallback, anyOf: [{ ...list, items }, items] };
}
