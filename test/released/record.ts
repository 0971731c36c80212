// Writes the records that the newest release lacks, from that release's own build. It replaces none.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { describe, expect, test, type TestContext } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';
import { installRelease, needRelease } from './build-release.ts';
import { commandLineOf, settingsOf } from './inputs.ts';
import { ObservedCli } from './json/scene.ts';
import { SCENES } from './json/scenes/index.ts';
import { observeMcp } from './mcp.ts';
import { recordPath, RELEASES } from './releases.ts';
import { commandResultsOf } from './source/command-results.ts';
import { errorCodesOf } from './source/error-codes.ts';
import { libraryTypesOf, runtimeExportsOf } from './source/library.ts';
import { compileErrors, loadSource } from './source/program.ts';

function sandboxWith(root: string) {
  const box = new Sandbox();
  installRelease(box, root);
  return box;
}

const RECORDS: Record<string, (root: string, test: TestContext) => object | Promise<object>> = {
  'command-line.json': commandLineOf,
  'settings.json': settingsOf,
  'mcp.json': (root) => observeMcp(sandboxWith(root)),
  'error-codes.json': (root) => errorCodesOf(loadSource(root), root),
  'command-results.json': (root) => commandResultsOf(loadSource(root), root),
  'library-exports.json': runtimeExportsOf,
  'library-types.json': (root) => libraryTypesOf(loadSource(root), root),
};

for (const scene of SCENES) {
  RECORDS[`json/${scene.name}.json`] = async (root, test) => {
    const cli = new ObservedCli(root);
    await scene.play(cli, test);
    return cli.documents;
  };
}

// Older releases are left out: they cannot run the scenes that were written after them.
describe.for(RELEASES.slice(-1))('release $version', (release) => {
  const missing = Object.keys(RECORDS).filter((name) => !existsSync(recordPath(release, name)));

  test.for(missing)('%s', async (name, context) => {
    const path = recordPath(release, name);
    const record = await RECORDS[name](await needRelease(context, release), context);
    expect(Object.keys(record)).not.toEqual([]);
    mkdirSync(dirname(path), { recursive: true });
    const options = { ...(await resolveConfig(path)), filepath: path };
    writeFileSync(path, await format(JSON.stringify(record, null, 2), options));
  });

  test('program.ts compiles against the release itself', async (context) => {
    const path = recordPath(release, 'program.ts');
    expect(existsSync(path), `Write ${path}, starting from the previous release's`).toBe(true);
    expect(compileErrors(loadSource(await needRelease(context, release), [path]), path)).toEqual([]);
  });
});
