import { createHash } from 'node:crypto';
import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { lazyRequires } from './lazy-requires.ts';
import { withoutCollator } from './without-collator.ts';

/** Large packages that few runs need. They stay out of the bundle, which every run reads. */
const LOADED_ON_DEMAND = [
  '@inquirer/prompts',
  '@linear/sdk',
  '@modelcontextprotocol/sdk',
  'bullmq',
  'ink',
  'react',
  'undici',
];

const NODE_BUNDLE = { bundle: true, platform: 'node', target: 'node20.19', logLevel: 'warning' } as const;

/** CommonJS starts faster than an ES module, and only a script can use V8's code cache on Node 20. */
const SCRIPT: BuildOptions = {
  ...NODE_BUNDLE,
  format: 'cjs',
  mainFields: ['module', 'main'],
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  define: { 'import.meta.dirname': '__dirname' },
};

/** The two bundles that run from V8's code cache. Returns an ID that changes whenever either does. */
export async function bundleCli(root: string): Promise<string> {
  const codes = await Promise.all([
    bundleScript(root, 'cli', await cliEntry(root), LOADED_ON_DEMAND),
    bundleScript(root, 'list', "export * from './src/cli/quick/list-main.ts';", [
      ...LOADED_ON_DEMAND,
      'execa',
      'log-update',
    ]),
  ]);
  return createHash('sha256').update(codes.join('')).digest('hex').slice(0, 12);
}

async function bundleScript(
  root: string,
  name: string,
  entry: string,
  onDemand: readonly string[],
): Promise<string> {
  const { outputFiles } = await build({
    ...SCRIPT,
    stdin: { contents: entry, resolveDir: root },
    // oclif and cosmiconfig can load TypeScript, which wtx never asks of them.
    external: [...onDemand, 'typescript'],
    banner: {
      js: `"use strict";var nativeImport = module.nativeImport ?? (id => import(id));`,
    },
    // The bundle holds no package.json for oclif to check Node's version against.
    define: { ...SCRIPT.define, 'process.env.OCLIF_DISABLE_ENGINE_WARNING': '"1"' },
    plugins: [lazyRequires, withoutCollator],
    write: false,
  });
  const code = toAscii(routeImports(outputFiles.map((file) => file.text).join(''), onDemand));
  await mkdir(join(root, 'dist'), { recursive: true });
  await writeFile(join(root, `dist/${name}.cjs`), code);
  return code;
}

/** The launcher, and a bundle apart for each module that it loads on demand, so that a run compiles only its own. */
export async function bundleLauncher(root: string, buildId: string): Promise<void> {
  const parts: Record<string, string> = {};
  const options = {
    ...SCRIPT,
    define: { ...SCRIPT.define, BUILD_ID: JSON.stringify(buildId) },
    outdir: join(root, 'dist'),
    outExtension: { '.js': '.cjs' },
    write: false,
  } as const;
  const setApart: Plugin = {
    name: 'set-apart',
    setup: (bundler) =>
      bundler.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
        if (kind !== 'dynamic-import') return null;
        const name = `launch-${path.slice(2, -'.ts'.length).replaceAll('/', '-')}`;
        parts[name] = join(resolveDir, path);
        return { path: `./${name}.cjs`, external: true };
      }),
  };
  const launcher = await build({
    ...options,
    entryPoints: [join(root, 'src/cli/launch.ts')],
    plugins: [setApart],
  });
  // `system/process.ts` names execa for jobs, which no part runs.
  const rest = await build({ ...options, entryPoints: parts, external: ['execa'] });
  for (const { path, text } of [...launcher.outputFiles, ...rest.outputFiles]) {
    await writeFile(path, `"use strict";${routeImports(text)}`);
  }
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
  });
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
function routeImports(code: string, onDemand: readonly string[] = []): string {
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
