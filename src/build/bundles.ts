import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { basename, join, relative, resolve } from 'node:path';
import { build, type BuildOptions, type OutputFile, type Plugin } from 'esbuild';
import { bypassEntryFiles } from './entry-files.ts';
import {
  ALL_LAZY_IMPORTS,
  LAZY_IMPORTS_OF_CLI,
  lazyChunkBuilds,
  REQUIRE_IN_ES_MODULE,
  routeImports,
} from './lazy-chunks.ts';
import { loadLazily, replaceCode } from './patches.ts';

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
const LAZY_WIDTH = loadLazily('/src/cli/render/width.ts', ['string-width']);
const LAZY_WRAP = loadLazily('/src/cli/render/wrap.ts', ['wrap-ansi']);

/** oclif and cosmiconfig can load TypeScript, which wtx never asks of them. */
const NEVER_LOADED = ['typescript'];

/** No quick path runs a job or scans for secrets, but esbuild bundles whatever a module imports with `import()`. */
const OUTSIDE_QUICK_PATHS = [...ALL_LAZY_IMPORTS, 'execa', '@secretlint'];

const INPUTS = 'dist/.inputs';
const RARE_REACTIONS = 'rare-reactions.cjs';

const NODE_BUNDLE = { bundle: true, platform: 'node', target: 'node20.19', logLevel: 'warning' } as const;

/** Names are kept, so that a stack trace can be read. */
const COMPACT_CODE: BuildOptions = {
  mainFields: ['module', 'main'],
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
};

/** The bundles that run from V8's code cache. Returns an ID that changes whenever one does. */
export async function bundleCli(root: string): Promise<string> {
  const bundle = (
    name: string,
    contents: string,
    lazy: readonly string[],
    plugins: Plugin[],
  ): Promise<string> =>
    writeScripts(root, {
      stdin: { contents, resolveDir: root },
      outfile: join(root, `dist/${name}.cjs`),
      external: [...lazy, ...NEVER_LOADED],
      banner: { js: 'var nativeImport = module.nativeImport ?? (id => import(id));' },
      plugins,
    });
  const entryOf = (command: string): string => `export * from './src/cli/quick/${command}-main.ts';`;
  const codes = await Promise.all([
    bundle('cli', await cliEntry(root), LAZY_IMPORTS_OF_CLI, [
      ...OCLIF_PATCHES,
      DROP_LINEAR_QUERIES,
      LAZY_WIDTH,
      LAZY_WRAP,
    ]),
    bundle('create', entryOf('create'), LAZY_IMPORTS_OF_CLI, [DROP_LINEAR_QUERIES, LAZY_WIDTH]),
    bundle('list', entryOf('list'), OUTSIDE_QUICK_PATHS, [LAZY_WIDTH]),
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
  await writeScripts(root, { ...options, entryPoints: ['src/cli/launch.ts'], plugins: [splitOffParts] });
  const external = OUTSIDE_QUICK_PATHS;
  const rareModules = new Set<string>();
  const plugins = [LAZY_WRAP, deferRareReactions(root, rareModules)];
  await writeScripts(root, { ...options, entryPoints: parts, external, plugins });
  const getters = [...rareModules].sort().map((file) => `get '${file}'() { return require('./${file}'); }`);
  await writeScripts(root, {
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

export async function bundleLazyChunks(root: string): Promise<void> {
  await Promise.all(lazyChunkBuilds(root).map((options) => buildAndListInputs(root, options)));
}

/**
 * One file, because a split bundle would lose the named exports of each CommonJS package that `import()` loads. zod
 * stays outside, as the one package that an install fetches: a program's own agent is given schemas, with their types.
 */
export async function bundleLibrary(root: string): Promise<void> {
  const outputFiles = await buildAndListInputs(root, {
    ...COMPACT_CODE,
    entryPoints: [join(root, 'src/index.ts')],
    outdir: join(root, 'dist'),
    format: 'esm',
    banner: { js: REQUIRE_IN_ES_MODULE },
    external: ['zod', ...LAZY_IMPORTS_OF_CLI, ...NEVER_LOADED],
    plugins: [DROP_LINEAR_QUERIES, bypassEntryFiles],
    write: false,
  });
  for (const { path, text } of outputFiles) await writeFile(path, routeImports(text));
}

/** Every file that has code in some bundle, relative to the root. */
export async function readBundledFiles(root: string): Promise<string[]> {
  const lists = await readdir(join(root, INPUTS));
  const texts = await Promise.all(lists.map((list) => readFile(join(root, INPUTS, list), 'utf8')));
  return texts.flatMap((text) => Object.keys(JSON.parse(text) as object));
}

/** `dist/.inputs/` says what went into each bundle: for the licences, and for the tests of the quick paths. */
async function buildAndListInputs(root: string, options: BuildOptions): Promise<OutputFile[]> {
  const result = await build({ ...NODE_BUNDLE, ...options, absWorkingDir: root, metafile: true });
  await mkdir(join(root, INPUTS), { recursive: true });
  for (const [path, { inputs }] of Object.entries(result.metafile.outputs)) {
    await writeFile(join(root, INPUTS, `${basename(path)}.json`), JSON.stringify(inputs));
  }
  return result.outputFiles ?? [];
}

/** Writes CommonJS, which starts faster than an ES module and can use V8's code cache on Node 20. Returns the code. */
async function writeScripts(root: string, options: BuildOptions): Promise<string> {
  const outputFiles = await buildAndListInputs(root, {
    ...options,
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
    ...COMPACT_CODE,
    define: { ...options.define, 'import.meta.dirname': '__dirname' },
    plugins: [...(options.plugins ?? []), bypassEntryFiles],
    write: false,
  });
  for (const { path, text } of outputFiles)
    await writeFile(path, `"use strict";${toAscii(shareWrapperKey(routeImports(text)))}`);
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
 * esbuild wraps each module in an object whose one key is the module's path. V8 would make a hidden class for each of
 * these 1,500 objects at every start, which takes 4 ms.
 */
function shareWrapperKey(code: string): string {
  return code.replace(/\b(__esm|__commonJS)\(\s*\{\s*"(?:[^"\\]|\\\n)+"\(/g, '$1({initialise(');
}

/** esbuild leaves regular expressions as they are, and one other character doubles the size of the source in memory. */
function toAscii(code: string): string {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
