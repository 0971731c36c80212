import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { installCopy } from '../support/installed-copy.ts';
import { Sandbox } from '../support/sandbox.ts';

const read = (file: string) => readFileSync(new URL(`../../${file}`, import.meta.url), 'utf8');

test('the lock file is tied to no registry and no folder', () => {
  const packages = Object.entries(JSON.parse(read('package-lock.json')).packages);
  expect(packages.length).toBeGreaterThan(1);
  const tied = packages.filter(([path, { resolved }]) => resolved || path.startsWith('..'));
  expect(tied.map(([path]) => path)).toEqual([]);
});

test('every chunk that a bundle asks for loads in an install that has only its own dependencies', async () => {
  const installed = installCopy(new Sandbox());
  const bundles = readdirSync(`${installed.path}/dist`).filter((name) => name.endsWith('.cjs'));
  const code = bundles.map((name) => installed.read(`dist/${name}`)).join('');
  const asked = Array.from(code.matchAll(/"\.\/packages\/([^"]+)"\).{1,30}?\["([^"]+)"\]/g), (match) =>
    match.slice(1),
  );
  const script = `for (const [chunk, id] of ${JSON.stringify(asked)}) {
    const loaded = await import('./dist/packages/' + chunk);
    if (Object.keys((loaded.default ?? loaded).modules[id]).length > 0) console.log(chunk);
  }`;
  // Ink would look for React's developer tools.
  const env = { DEV: 'true' };
  const { stdout, stderr } = await installed.run('node', ['--input-type=module', '-e', script], { env });
  expect({ chunks: [...new Set(stdout.split('\n'))].sort(), stderr }).toEqual({
    chunks: readdirSync(`${installed.path}/dist/packages`).sort(),
    stderr: '',
  });
});

test('the library works in such an install', async () => {
  const box = new Sandbox();
  const [installed, repo] = [
    installCopy(box),
    box.repo({ '.wtxrc.yaml': 'workflow: {base_branch: main}\n' }),
  ];
  const script = `import * as wtx from './dist/index.js';
    import { writeFileSync } from 'node:fs';
    const open = (cwd) =>
      wtx.openProject({ cwd, dryRun: false, assumeYes: false, ui: wtx.unattendedUi(), services: wtx.services });
    const { path } = await wtx.createWorktree(await open(process.argv[1]), { branch: 'feat/a' });
    writeFileSync(path + '/a.txt', 'a');
    await wtx.commit(await open(path), { message: 'feat: a' });`;
  const { exitCode, stderr } = await installed.run('node', ['--input-type=module', '-e', script, repo.path]);
  expect(exitCode, stderr).toBe(0);
  expect(repo.git('show', 'feat/a:a.txt')).toBe('a');
});

test('the licences cover the packages of the CLI, of its chunks and of the library, in their own words', () => {
  const licences = read('dist/LICENCES.txt');
  for (const name of ['@oclif/core', '@linear/sdk', 'ink', 'ioredis', 'undici', 'simple-git']) {
    const { version } = JSON.parse(read(`node_modules/${name}/package.json`));
    expect(licences).toContain(`\n${name} ${version} (`);
  }
  expect(licences).toContain(read('node_modules/bullmq/LICENSE').trim());
});
