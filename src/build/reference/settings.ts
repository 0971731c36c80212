import * as z from 'zod';
import { durationValue, projectFileSchema, userFileSchema } from '../../core/settings/index.ts';
import { markdownCode, markdownPage, markdownProse, markdownTable } from './markdown.ts';

type Node = z.core.JSONSchema.JSONSchema;
type Field = readonly [key: string, node: Node];

/** Maps whose entries hold the other settings over again. */
const SETS_OF_SETTINGS = ['profiles', 'repos'];

export function settingsReference(): string {
  const fields = fieldsOf(describe(userFileSchema), '');
  const isForProjects = ([key]: Field): boolean => key in projectFileSchema.shape;
  return markdownPage('Settings reference', [
    '[Settings](settings-files.md) says where these go, which source wins, and how a variable sets one. A duration is a number with `ms`, `s`, `m`, `h`, `d` or `w`.',
    '## In any file',
    ...fields.filter(isForProjects).flatMap(section),
    '## Only in your own file',
    "A repository's file that sets one of these gets a warning and is not obeyed.",
    ...fields.filter((field) => !isForProjects(field)).flatMap(section),
  ]);
}

function describe(schema: z.ZodType): Node {
  return z.toJSONSchema(schema, { io: 'input' });
}

function section(field: Field): string[] {
  return [`### ${field[0]}`, markdownTable(['Setting', 'Value', 'Default', 'Meaning'], rowsOf(field))];
}

function rowsOf([key, node]: Field): string[][] {
  if (node.properties) return fieldsOf(node, `${key}.`).flatMap(rowsOf);
  const inner = SETS_OF_SETTINGS.includes(key)
    ? []
    : [...fieldsOf(node.items, `${key}[].`), ...fieldsOf(node.additionalProperties, `${key}.<name>.`)];
  const fallback = node.default === undefined ? '' : markdownCode(showValue(node.default));
  const row = [markdownCode(key), typeOf(node), fallback, markdownProse(node.description ?? '')];
  return [row, ...inner.flatMap(rowsOf)];
}

function fieldsOf(parent: Node['items'], prefix: string): Field[] {
  if (!isNode(parent)) return [];
  return Object.entries(parent.properties ?? {}).flatMap(([key, node]) =>
    isNode(node) ? [[prefix + key, node] as const] : [],
  );
}

function typeOf(node: Node): string {
  const choices = node.enum ?? (node.const === undefined ? undefined : [node.const]);
  if (choices) return choices.map((choice) => markdownCode(showValue(choice))).join(', ');
  if (node.anyOf) return node.anyOf.map(typeOf).join(' or ');
  if (node.type === 'object') return 'map';
  if (node.type === 'array') return 'list';
  if (node.type !== 'string') return String(node.type);
  if (node.runs === true) return 'command';
  if (node.format === 'uri') return 'URL';
  return node.pattern === describe(durationValue).pattern ? 'duration' : 'text';
}

function showValue(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(showValue).join(', ')}]`;
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function isNode(value: Node['items']): value is Node {
  return typeof value === 'object' && !Array.isArray(value);
}
