import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { expect, test } from 'vitest';

const read = (file: string) => readFileSync(new URL(`../../${file}`, import.meta.url), 'utf8');

test('the lock file is tied to no registry and no folder', () => {
  const packages = Object.entries(JSON.parse(read('package-lock.json')).packages);
  expect(packages.length).toBeGreaterThan(1);
  const tied = packages.filter(([path, { resolved }]) => resolved || path.startsWith('..'));
  expect(tied.map(([path]) => path)).toEqual([]);
});

test('what the bundle loads on demand is installed with the package', () => {
  const loaded = Array.from(
    read('dist/cli.cjs').matchAll(/nativeImport\("((?:@[^/"]+\/)?[^/"]+)/g),
    ([, name]) => name,
  );
  const packages = loaded.filter((name) => !isBuiltin(name));
  expect(packages).toContain('@inquirer/prompts');
  expect(Object.keys(JSON.parse(read('package.json')).dependencies)).toEqual(
    expect.arrayContaining(packages),
  );
});
