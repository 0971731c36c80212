import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSchema, type GraphQLSchema } from 'graphql';
import { outsideData } from '../needs.ts';

let small: GraphQLSchema | undefined;
let full: GraphQLSchema | undefined;

export function smallSchema() {
  return (small ??= build([join(import.meta.dirname, 'schema.graphql')]));
}

/** Linear's published schema, or null where it is absent. */
export function fullSchema() {
  const files = ['linear-schema.graphql', 'linear-schema-sdk98-overlay.graphql'].map(outsideData);
  return files.every((file) => file !== null) ? (full ??= build(files)) : null;
}

function build(files: string[]) {
  const source = files.map((file) => readFileSync(file, 'utf8')).join('\n');
  return buildSchema(source, { assumeValid: true, noLocation: true });
}
