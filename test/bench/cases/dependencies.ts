import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { generate, sourceText, worktreeOf } from '../repositories.ts';
import type { World } from '../world.ts';
import { freshName, type Case } from './case.ts';

/** About the shape of wtx's own dependencies, which have 16,000 files in 1,600 folders. */
const PACKAGES = 400;
const FILES_A_PACKAGE = 40;
const FOLDERS_A_PACKAGE = 3;

/** Never contacted: npm is offline, and finds each archive in its own cache by its checksum. */
const REGISTRY = 'http://127.0.0.1:9/';

/** Writes a package's archive, and returns its entry for the lock file. */
function pack(world: World, name: string, seed: number): object {
  const write = (file: string, text: string): void => world.write(`archives/${name}/package/${file}`, text);
  write('package.json', JSON.stringify({ name, version: '1.0.0' }));
  for (let file = 1; file < FILES_A_PACKAGE; file += 1)
    write(`lib-${file % FOLDERS_A_PACKAGE}/file-${file}.js`, sourceText(seed * 100 + file, file * 15));
  const archive = world.path(`archives/${name}.tgz`);
  world.run(world.path('archives', name), ['tar', '-czf', archive, 'package']);
  rmSync(world.path('archives', name), { recursive: true });
  const integrity = `sha512-${createHash('sha512').update(readFileSync(archive)).digest('base64')}`;
  return { version: '1.0.0', resolved: `${REGISTRY}${name}/-/${name}-1.0.0.tgz`, integrity };
}

async function generateProject(world: World): Promise<string> {
  const repo = await generate(world, 'dependent', { files: 300 });
  const names = Array.from({ length: PACKAGES }, (_, index) => `package-${index}`);
  const manifest = {
    name: 'dependent',
    dependencies: Object.fromEntries(names.map((name) => [name, '1.0.0'])),
  };
  const locked = names.map((name, seed) => [`node_modules/${name}`, pack(world, name, seed)]);
  const lock = { lockfileVersion: 3, packages: { '': manifest, ...Object.fromEntries(locked) } };
  world.write('dependent/package.json', JSON.stringify(manifest));
  world.write('dependent/package-lock.json', JSON.stringify(lock));
  world.write('dependent/.npmrc', `offline=true\naudit=false\nupdate-notifier=false\nregistry=${REGISTRY}\n`);
  world.write('dependent/.gitignore', 'node_modules\n');
  world.git(repo, 'add', '--all');
  world.git(repo, 'commit', '--quiet', '--message', 'chore: add dependencies');
  world.run(repo, ['npm', 'cache', 'add', ...names.map((name) => world.path(`archives/${name}.tgz`))]);
  return repo;
}

function checkInstalled(checkout: string): void {
  const entries = readdirSync(join(checkout, 'node_modules'), { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile() && entry.name !== '.package-lock.json');
  assert.equal(files.length, PACKAGES * FILES_A_PACKAGE);
}

export const CREATE_WITH_DEPENDENCIES: Case = {
  name: 'dependencies',
  work: 'create --no-fetch, 16,000 files of npm dependencies, second worktree',
  baseline: 'npm ci, warm cache',
  target: 0.25,
  runs: 5,
  async prepare(world) {
    const cwd = await generateProject(world);
    const create = (branch: string): string[] => ['wtx', 'create', '--no-fetch', branch];
    world.run(cwd, create(freshName()));
    // Nothing is removed between runs: on ext4, files that were just deleted slow down the making of new ones.
    return {
      wtx: () => {
        const branch = freshName();
        return { cwd, command: create(branch), check: () => checkInstalled(worktreeOf(world, cwd, branch)) };
      },
      baseline: () => {
        const checkout = world.path('dependent.worktrees', freshName());
        world.git(cwd, 'worktree', 'add', '--quiet', '--detach', checkout);
        return { cwd: checkout, command: ['npm', 'ci'], check: () => checkInstalled(checkout) };
      },
    };
  },
};
