import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { build, type Plugin } from 'esbuild';
import { expect, test } from 'vitest';
import { loadLazily, replaceCode } from '../../src/build/patches.ts';
import { Sandbox } from '../support/sandbox.ts';

const FILES = {
  'main.js': "import heavy from 'heavy'; events.push('main'); events.push(heavy());",
  'node_modules/heavy/index.js': "events.push('loaded'); module.exports = () => 'original';",
};

/** Bundles a program that uses one package, runs it, and returns what happened in which order. */
async function eventsWith(...plugins: Plugin[]): Promise<string[]> {
  const folder = new Sandbox().root.path;
  for (const [name, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  const entryPoints = [join(folder, 'main.js')];
  const { outputFiles } = await build({
    entryPoints,
    plugins,
    bundle: true,
    write: false,
    logLevel: 'silent',
  });
  const events: string[] = [];
  runInNewContext(outputFiles[0].text, { events });
  return events;
}

test('replaceCode changes the code of a dependency', async () => {
  const patch = replaceCode(/heavy\/index\.js$/, "'original'", "'patched'");
  expect(await eventsWith(patch)).toEqual(['loaded', 'main', 'patched']);
});

test('loadLazily initialises a package when it is first used', async () => {
  expect(await eventsWith(loadLazily('/main.js', ['heavy']))).toEqual(['main', 'loaded', 'original']);
});

test.for([
  ['the code has changed', replaceCode(/heavy\/index\.js$/, "'older'", "'patched'"), "has 'older'"],
  ['the file has moved', replaceCode(/heavy\/old\.js$/, "'original'", "'patched'"), 'old'],
  ['a package is no longer imported', loadLazily('/main.js', ['heavy', 'gone']), 'imports no gone'],
  ['the importer has moved', loadLazily('/old.js', ['heavy']), '/old.js imports no heavy'],
] as const)('a patch fails the build when %s', async ([, patch, reason]) => {
  await expect(eventsWith(patch)).rejects.toThrow(new RegExp(`A patch no longer matches: .*${reason}`));
});
