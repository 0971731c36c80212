import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { Sandbox } from '../../support/sandbox.ts';

const shipped = (name: string) =>
  JSON.parse(readFileSync(new URL(`../../../dist/${name}.schema.json`, import.meta.url), 'utf8'));

test('the shipped schemas are the printed ones, and accept what wtx accepts', async () => {
  const { home } = new Sandbox();
  expect(await home.json('config', 'schema')).toEqual(shipped('wtxrc'));
  expect(await home.json('config', 'schema', '--user')).toEqual(shipped('config'));
  const accepts = (name: string, value: object) => z.fromJSONSchema(shipped(name)).safeParse(value).success;

  expect(accepts('config', (await home.json('config')).settings)).toBe(true);
  expect(accepts('wtxrc', { $schema: 'x', hooks: { post_create: 'one', pre_create: ['a', 'b'] } })).toBe(
    true,
  );
  for (const wrong of [{ agent: {} }, { hooks: { post_craete: [] } }, { worktree: { strategy: 'x' } }]) {
    expect(accepts('wtxrc', wrong)).toBe(false);
  }
});
