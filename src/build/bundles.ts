import { createHash } from 'node:crypto';
import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { basename, join, relative, resolve } from 'node:path';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { bypassEntryFiles } from './entry-files.ts';
import { loadLazily, replaceCode } from './patches.ts';

/** Large packages that few runs need. They stay out of the bundle, which every run reads. */
const LOADED_ON_DEMAND = [
  '@inquirer/core',
  '@inquirer/prompts',
  '@modelcontextprotocol/sdk',
  'bullmq',
  'ink',
  'react',
  'undici',
];

const OCLIF_PATCHES = [
  // These serve oclif's own help, spinners and plugins, none of which wtx uses.
  loadLazily('/@oclif/core/lib/', ['cli-spinners', 'ejs', 'minimatch', 'tinyglobby']),
  loadLazily('/@oclif/core/lib/', ['string-width', 'widest-line', 'wrap-ansi']),
  // oclif sorts the commands at each start, and the first `localeCompare` of a run loads ICU's tables. IDs are ASCII.
  replaceCode(/@oclif\/core\/lib\/config\/plugin\.js$/, 'a.id.localeCompare(b.id)', '(a.id < b.id ? -1 : 1)'),
  // The bundle holds no package.json for oclif to check Node's version against.
  replaceCode(/@oclif\/core\/lib\/index\.js$/, 'process.env.OCLIF_DISABLE_ENGINE_WARNING', '"1"'),
];
/** Linear's SDK makes an object for each of its queries, and wtx uses none. The mark lets esbuild drop them. */
const DROP_LINEAR_QUERIES = replaceCode(
  /@linear\/sdk\/dist\/index\.mjs$/,
  'new TypedDocumentString(',
  '/* @__PURE__ */ new TypedDocumentString(',
);
/** These take 20 to 40 ms to load Unicode's data, and only text that is not ASCII needs them. */
const LAZY_WIDTH = loadLazily('/src/cli/render/width.ts', ['cli-truncate', 'string-width']);
const LAZY_WRAP = loadLazily('/src/cli/render/wrap.ts', ['wrap-ansi']);

const RARE_REACTIONS = 'rare-reactions.cjs';

const NODE_BUNDLE = { bundle: true, platform: 'node', target: 'node20.19', logLevel: 'warning' } as const;

/** The two bundles that run from V8's code cache. Returns an ID that changes whenever either does. */
export async function bundleCli(root: string): Promise<string> {
  const bundle = (name: string, contents: string, onDemand: string[], plugins: Plugin[]): Promise<string> =>
    writeScripts(root, onDemand, {
      stdin: { contents, resolveDir: root },
      outfile: join(root, `dist/${name}.cjs`),
      // oclif and cosmiconfig can load TypeScript, which wtx never asks of them.
      external: [...onDemand, 'typescript'],
      banner: { js: 'var nativeImport = module.nativeImport ?? (id => import(id));' },
      plugins,
    });
  const listEntry = "export * from './src/cli/quick/list-main.ts';";
  const codes = await Promise.all([
    bundle('cli', await cliEntry(root), LOADED_ON_DEMAND, [
      ...OCLIF_PATCHES,
      DROP_LINEAR_QUERIES,
      LAZY_WIDTH,
      LAZY_WRAP,
    ]),
    bundle('list', listEntry, [...LOADED_ON_DEMAND, '@secretlint', 'execa', 'log-update'], [LAZY_WIDTH]),
  ]);
  return createHash('sha256').update(codes.join('')).digest('hex').slice(0, 12);
}

/** The launcher, and a separate bundle for each module that it imports on demand, so that a run compiles only its own. */
export async function bundleLauncher(root: string, buildId: string): Promise<void> {
  const parts: Record<string, string> = {};
  const splitOffParts: Plugin = {
    name: 'split-off-parts',
    setup: (bundler) =>
      bundler.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
        if (kind !== 'dynamic-import') return null;
        const name = `launch-${basename(path, '.ts')}`;
        parts[name] = join(resolveDir, path);
        return { path: `./${name}.cjs`, external: true };
      }),
  };
  const options = { outdir: join(root, 'dist'), define: { BUILD_ID: JSON.stringify(buildId) } };
  await writeScripts(root, [], { ...options, entryPoints: ['src/cli/launch.ts'], plugins: [splitOffParts] });
  // No part runs a job, for which system/process.ts names execa, and help rarely has text that needs wrap-ansi.
  const external = ['execa', 'wrap-ansi'];
  const rareModules = new Set<string>();
  const plugins = [LAZY_WRAP, deferRareReactions(root, rareModules)];
  await writeScripts(root, [], { ...options, entryPoints: parts, external, plugins });
  const getters = [...rareModules].sort().map((file) => `get '${file}'() { return require('./${file}'); }`);
  await writeScripts(root, [], {
    stdin: { contents: `export const modules = { ${getters.join(',')} };`, resolveDir: root },
    outfile: join(root, 'dist', RARE_REACTIONS),
    define: options.define,
    external,
  });
}

/**
 * An agent's hook runs after every tool call, and V8 reads all of a bundle before it runs any. So what the hook's
 * reactions load with `import()` is left out, and added to `found` for a second bundle.
 */
function deferRareReactions(root: string, found: Set<string>): Plugin {
  const namespace = 'rare-reaction';
  return {
    name: namespace,
    setup(bundler) {
      bundler.onResolve({ filter: /\.ts$/ }, ({ kind, path, importer, resolveDir }) =>
        kind === 'dynamic-import' && importer.includes('/src/workflows/agent-hook/')
          ? { namespace, path: relative(root, resolve(resolveDir, path)) }
          : null,
      );
      bundler.onResolve({ filter: /\.cjs$/, namespace }, ({ path }) => ({ path, external: true }));
      bundler.onLoad({ filter: /./, namespace }, ({ path }) => {
        found.add(path);
        return {
          contents: `module.exports = require('./${RARE_REACTIONS}').modules['${path}'];`,
          loader: 'js',
        };
      });
    },
  };
}

export async function bundleLibrary(root: string): Promise<void> {
  await build({
    ...NODE_BUNDLE,
    entryPoints: [join(root, 'src/index.ts')],
    outdir: join(root, 'dist'),
    chunkNames: 'library/[name]-[hash]',
    format: 'esm',
    splitting: true,
    packages: 'external',
    plugins: [bypassEntryFiles],
  });
}

/**
 * Writes CommonJS, which starts faster than an ES module and can use V8's code cache on Node 20. Returns the code.
 * `dist/.inputs/` lists what went into each script, for the test that keeps heavy packages out of the quick paths.
 */
async function writeScripts(root: string, onDemand: string[], options: BuildOptions): Promise<string> {
  const { outputFiles, metafile } = await build({
    ...NODE_BUNDLE,
    ...options,
    absWorkingDir: root,
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
    mainFields: ['module', 'main'],
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    define: { ...options.define, 'import.meta.dirname': '__dirname' },
    plugins: [...(options.plugins ?? []), bypassEntryFiles],
    metafile: true,
    write: false,
  });
  await mkdir(join(root, 'dist/.inputs'), { recursive: true });
  for (const { path, text } of outputFiles) {
    const inputs = metafile.outputs[`dist/${basename(path)}`]?.inputs;
    await writeFile(join(root, `dist/.inputs/${basename(path)}.json`), JSON.stringify(inputs));
    await writeFile(path, `"use strict";${toAscii(routeImports(text, onDemand))}`);
  }
  return outputFiles.map(({ text }) => text).join('');
}

/** Every file under `src/commands` is a command. Getters keep a run from initialising the others. */
async function cliEntry(root: string): Promise<string> {
  const files = await readdir(join(root, 'src/commands'), { recursive: true });
  const getters = files
    .filter((file) => file.endsWith('.ts'))
    .sort()
    .map((file) => {
      const id = file.replace(/(\/index)?\.ts$/, '').replaceAll('/', ':');
      return `get '${id}'() { return require('./src/commands/${file}').default; }`;
    });
  return `export { main } from './src/cli/main.ts'; export const commands = { ${getters.join(',')} };`;
}

/**
 * `import()` starts Node's loader for ES modules, which is slow, so whatever can be required is. It does not work at
 * all in a script restored from the code cache, so for the large packages the launcher lends its own.
 */
function routeImports(code: string, onDemand: readonly string[]): string {
  return code.replace(/\bimport\(\s*("(?:[^"\\]|\\\n)+")\s*\)/g, (call, literal: string) => {
    const id = literal.replaceAll('\\\n', '').slice(1, -1);
    if (isBuiltin(id) || id.endsWith('.cjs')) return `Promise.resolve(require("${id}"))`;
    return onDemand.some((name) => `${id}/`.startsWith(`${name}/`)) ? `nativeImport("${id}")` : call;
  });
}

/** esbuild leaves regular expressions as they are, and one other character doubles the size of the source in memory. */
function toAscii(code: string): string {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
