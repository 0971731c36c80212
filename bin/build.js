// Gets a checkout from nothing to a built wtx. Plain JavaScript, because it runs before anything is installed.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = new URL('..', import.meta.url);
const at = (/** @type {string} */ path) => fileURLToPath(new URL(path, root));

// A global install from a git URL runs `prepare` without dev dependencies, and with npm's global flag still set.
if (!existsSync(at('node_modules/esbuild'))) {
  const flags = ['--global=false', '--prefix', '.', '--include=dev', '--ignore-scripts', '--no-save'];
  execFileSync('npm', ['install', ...flags], { cwd: at('.'), stdio: ['ignore', 2, 2] });
}

const esbuild = await import('esbuild');
const builder = 'dist/.builder.js';
await esbuild.build({
  entryPoints: [at('src/build/index.ts')],
  outfile: at(builder),
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
});
const { build } = await import(new URL(builder, root).href);
await build(at('.'), { types: process.argv.includes('--types') });
