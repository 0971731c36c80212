import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

const DIST = new URL('../../../dist/', import.meta.url);
const read = (name: string) => readFileSync(new URL(name, DIST), 'utf8');

/** Small, and left behind by system/text.ts in the bundles that use any of it. */
const TINY = ['fastest-levenshtein'];
/** The packages that a bundle may hold besides. Any other bundle of the launcher may hold none. */
const ALLOWED: Record<string, string[]> = {
  'launch-report-failure.cjs': ['chalk'],
  'launch-help.cjs': ['chalk'],
};
/** Required on first use only, which the last test below confirms. */
const ON_DEMAND: Record<string, string[]> = {
  'launch-help.cjs': ['./packages/wrap.cjs'],
  'launch-codex-hook.cjs': ['./rare-reactions.cjs'],
  'launch-agent-hook.cjs': ['./rare-reactions.cjs'],
};
/** `list` reads the settings, so it needs zod and the parsers, but none of these. */
const NOT_FOR_LIST =
  /^(@oclif|@inquirer|@linear|@modelcontextprotocol|@secretlint)\/|^(bullmq|execa|ink|ioredis|log-update|react|simple-git|undici)$/;

/** The packages with code in a bundle. A package's own dependencies are among them. */
function packagesIn(bundle: string): string[] {
  const inputs = Object.entries<{ bytesInOutput: number }>(JSON.parse(read(`.inputs/${bundle}.json`)));
  const files = inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([file]) => file);
  const names = files.flatMap((file) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file)?.[1] ?? []);
  return [...new Set(names)].filter((name) => !TINY.includes(name)).sort();
}

/** What a bundle asks Node to load, other than Node's own modules. */
function loadedBy(bundle: string, call = /\b(?:require|import|nativeImport)\(\s*"([^"]+)"/g): string[] {
  const ids = Array.from(read(bundle).replaceAll('\\\n', '').matchAll(call), ([, id]) => id);
  return [...new Set(ids.filter((id) => !isBuiltin(id)))].sort();
}

const parts = readdirSync(DIST).filter((name) => /^launch-.*\.cjs$/.test(name));

test("the full CLI's bundle shows the heavy packages, so these checks can see them", () => {
  expect(packagesIn('cli.cjs')).toEqual(expect.arrayContaining(['@oclif/core', 'execa', 'zod']));
  expect(loadedBy('cli.cjs')).toContain('./packages/prompts.cjs');
});

test("the full CLI's bundle holds only the small part of Linear's SDK that sends requests", () => {
  const inputs = JSON.parse(read('.inputs/cli.cjs.json'));
  expect(inputs['node_modules/@linear/sdk/dist/index.mjs'].bytesInOutput).toBeLessThan(50_000);
});

test('the launcher holds no package, and loads only its parts', () => {
  expect(parts).toContain('launch-switch.cjs');
  expect({ packages: packagesIn('launch.cjs'), loads: loadedBy('launch.cjs') }).toEqual({
    packages: [],
    loads: parts.map((name) => `./${name}`).sort(),
  });
});

test.for([...parts, 'rare-reactions.cjs'])('%s holds and loads only the packages allowed to it', (part) => {
  expect({ packages: packagesIn(part), loads: loadedBy(part) }).toEqual({
    packages: ALLOWED[part] ?? [],
    loads: ON_DEMAND[part] ?? [],
  });
});

test("Tab's bundle holds nothing that starts a process", () => {
  const startsProcesses = (bundle: string) =>
    JSON.parse(read(`.inputs/${bundle}.json`))['src/system/capture-output.ts']?.bytesInOutput > 0;
  expect(['launch-complete.cjs', 'launch-list.cjs'].filter(startsProcesses)).toEqual(['launch-list.cjs']);
});

test("list's bundle holds no heavy package, and loads only chunks and cosmiconfig's unused TypeScript", () => {
  const isHeavy = (name: string) => NOT_FOR_LIST.test(name);
  expect(packagesIn('list.cjs')).toContain('zod');
  expect({
    packages: packagesIn('list.cjs').filter(isHeavy),
    loads: loadedBy('list.cjs'),
  }).toEqual({ packages: [], loads: ['./packages/progress.cjs', './packages/prompts.cjs', 'typescript'] });
});

test.for([
  [['--help'], ['launch-help.cjs']],
  [['help', 'config', 'setup'], ['launch-help.cjs']],
  [['init', 'zsh'], ['launch-init.cjs']],
  [['status', '--line'], ['launch-status-line.cjs']],
  [['__complete', '--', 'fish', 'wt switch f'], ['launch-complete.cjs']],
  [['__hook', 'report', '1'], ['launch-agent-hook.cjs']],
  [['__hook', 'codex'], ['launch-codex-hook.cjs']],
  [['__hook', 'report', 'plugin'], ['launch-plugin-hook.cjs']],
  [['__hook', 'usage'], ['launch-agent-usage.cjs']],
  [['switch', 'feat/a'], ['launch-switch.cjs']],
  [
    ['create', 'feat/b'],
    ['launch-create.cjs', 'create.cjs'],
  ],
  [
    ['create', 'feat/b', '--json'],
    ['launch-code-cache.cjs', 'cli.cjs'],
  ],
  [['list'], ['launch-list.cjs', 'list.cjs']],
])('wtx %j loads only its own bundles', async ([words, bundles]) => {
  const box = new Sandbox();
  const repo = box.repo();
  await repo.wtx('create', 'feat/a');
  const [probe, report] = [join(box.root.path, 'probe.cjs'), join(box.root.path, 'loaded.json')];
  const save = `require('node:fs').writeFileSync(${JSON.stringify(report)}, JSON.stringify(Object.keys(require.cache)))`;
  writeFileSync(probe, `process.on('exit', () => ${save});`);

  const { exitCode } = await repo.run('wtx', words, {
    env: { NODE_OPTIONS: `--require ${JSON.stringify(probe)}` },
  });
  const loaded = JSON.parse(readFileSync(report, 'utf8')).map((file: string) => file.split('/').at(-1));
  expect({ exitCode, loaded }).toEqual({
    exitCode: 0,
    loaded: ['probe.cjs', 'wtx.cjs', 'launch.cjs', ...bundles],
  });
});
