import { execFileSync, spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { satisfies } from 'semver';
import { inject, type TestContext } from 'vitest';
import type { Sandbox } from '../support/sandbox.ts';
import { CLONE, type Release } from './releases.ts';

const builds = new Map<string, Promise<string>>();

/** The scratch `HOME` has none of the user's `safe.directory` entries, and CI may check out as another user. */
const IN_CLONE = ['-c', `safe.directory=${CLONE}`, '-C', CLONE];

/** The folder of a release, built from git's history. Skips the test in a clone without it; in CI, fails it. */
export function needRelease(test: TestContext, release: Release): Promise<string> {
  if (spawnSync('git', [...IN_CLONE, 'cat-file', '-e', `${release.commit}^{commit}`]).status !== 0) {
    const reason = `needs the commit of release ${release.version}: git fetch origin ${release.commit}`;
    if (inject('requireEverything')) throw new Error(reason);
    test.skip(reason);
  }
  if (!builds.has(release.commit)) builds.set(release.commit, build(release));
  return builds.get(release.commit);
}

/** Makes a built release the sandbox's `wtx`. */
export function installRelease(box: Sandbox, folder: string) {
  box.link('wtx', join(folder, 'bin/wtx.cjs'));
}

/** Makes the current build the sandbox's `wtx` again. */
export function upgrade(box: Sandbox) {
  rmSync(join(box.root.path, 'bin/wtx'));
}

async function build(release: Release) {
  const folder = mkdtempSync(join(inject('scratch'), 'release-'));
  const archive = join(folder, 'source.tar');
  execFileSync('git', [...IN_CLONE, 'archive', '--output', archive, release.commit]);
  execFileSync('tar', ['-xf', archive], { cwd: folder });
  linkDependencies(release, folder);
  await execa(process.execPath, ['bin/build.js'], { cwd: folder });
  return folder;
}

/** A release borrows the clone's packages, so that no test needs a registry. */
function linkDependencies(release: Release, folder: string) {
  const { devDependencies, ...manifest } = readManifest(folder);
  const needed: Record<string, string> = { ...manifest.dependencies, esbuild: '*' };
  const typings = Object.keys(devDependencies).filter((name) => name.startsWith('@types/'));
  const link = (name: string, source: string) => {
    mkdirSync(dirname(join(folder, 'node_modules', name)), { recursive: true });
    symlinkSync(source, join(folder, 'node_modules', name));
  };
  for (const [name, range] of Object.entries(needed)) link(name, installedPackage(release, name, range));
  for (const name of typings) link(name, join(CLONE, 'node_modules', name));
  // The release's build would run `npm install` for any development dependency that it missed.
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
}

function installedPackage({ version }: Release, name: string, range: string) {
  const alias = `${name}-for-${version}`;
  const found = [alias, name]
    .map((each) => join(CLONE, 'node_modules', each))
    .find((path) => existsSync(path) && satisfies(readManifest(path).version, range));
  if (found) return found;
  throw new Error(
    `Release ${version} needs ${name}@${range}, which this clone no longer has. ` +
      `Keep a copy for these tests: npm install --save-dev "${alias}@npm:${name}@${range}"`,
  );
}

function readManifest(folder: string) {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}
