import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { readDocument, updateDocument, writeDocument } from '../../src/system/json-documents.ts';
import { Sandbox } from '../support/sandbox.ts';

const format = {
  version: 2,
  schema: z.object({ count: z.number() }),
  migrations: { 1: ({ total }: Record<string, unknown>) => ({ count: total }) },
};

function stored(content: string) {
  const { root } = new Sandbox();
  return { root: root.write({ 'a.json': content }), path: join(root.path, 'a.json') };
}

test('an older document is migrated', async () => {
  expect(await readDocument(stored('{"format":1,"total":3}').path, format)).toEqual({ count: 3 });
});

test.for([
  ['{"format":3,"count":1}', 'newer_format'],
  ['{"format":2,', 'damaged_state'],
])('%s is refused and never overwritten', async ([content, code]) => {
  const { root, path } = stored(content);
  await expect(readDocument(path, format)).rejects.toMatchObject({ code });
  await expect(writeDocument(path, format, { count: 2 })).rejects.toMatchObject({ code });
  expect(root.read('a.json')).toBe(content);
});

test('concurrent updates all count', async () => {
  const { path } = stored('{"format":2,"count":0}');
  await Promise.all(
    Array.from({ length: 10 }, () => updateDocument(path, format, (old) => ({ count: old.count + 1 }))),
  );
  expect(await readDocument(path, format)).toEqual({ count: 10 });
});
