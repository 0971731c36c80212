// Gets a checkout from nothing to a built wtx. Plain JavaScript, because it runs before anything is installed.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';

const STAMP = 'dist/.stamp';
const BUILDER = 'dist/.builder.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const types = process.argv.includes('--types');

if (!hasDependencies()) installDependencies();
const stamp = fingerprint();
if (types || !isBuilt(stamp)) {
  await build();
  writeFileSync(STAMP, stamp);
}

function hasDependencies() {
  const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) =>
    existsSync(`node_modules/${name}`),
  );
}

/** A global install from a git URL runs `prepare` without dev dependencies, and with npm's global flag still set. */
function installDependencies() {
  const flags = ['--global=false', '--prefix', '.', '--include=dev', '--ignore-scripts', '--no-save'];
  // `npm pack --dry-run` passes its flag down too. Stdout is kept for the command that follows the build.
  const quietly = ['--dry-run=false', '--no-audit', '--no-fund'];
  execFileSync('npm', ['install', ...flags, ...quietly], { stdio: ['ignore', 2, 2] });
}

/** Changes with the content of anything that the build reads. */
function fingerprint() {
  const sources = readdirSync('src', { recursive: true, encoding: 'utf8' }).map((file) => `src/${file}`);
  const inputs = [
    '.oclifrc',
    'bin/build.js',
    'package.json',
    'tsconfig.json',
    'node_modules/.package-lock.json',
  ];
  const hash = createHash('sha256');
  for (const file of [...inputs, ...sources.sort()]) {
    if (statSync(file, { throwIfNoEntry: false })?.isFile())
      hash.update(`\0${file}\0`).update(readFileSync(file));
  }
  return hash.digest('hex');
}

function isBuilt(/** @type {string} */ wanted) {
  const outputs = [
    STAMP,
    'dist/launch.cjs',
    'dist/cli.cjs',
    'dist/create.cjs',
    'dist/list.cjs',
    'oclif.manifest.json',
  ];
  return outputs.every((file) => existsSync(file)) && readFileSync(STAMP, 'utf8') === wanted;
}

async function build() {
  const esbuild = await import('esbuild');
  await esbuild.build({
    entryPoints: ['src/build/index.ts'],
    outfile: BUILDER,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  });
  const builder = await import(pathToFileURL(BUILDER).href);
  await builder.build(process.cwd(), { types });
}
