// Packages that few runs need. Each is bundled into a file of its own, `dist/packages/<chunk>`, so that an install
// fetches none of them from a registry, and a run reads one only when it imports it.
import { isBuiltin } from 'node:module';
import type { BuildOptions } from 'esbuild';
import { replaceCode } from './patches.ts';

/**
 * The imports that each chunk answers. Those that share state, as Ink and React do, must be in one chunk. A chunk is
 * CommonJS, which loads faster, unless it has top-level await.
 */
const CHUNKS: Readonly<Record<string, readonly string[]>> = {
  'dashboard.js': ['ink', 'react'],
  'mcp.cjs': ['@modelcontextprotocol/sdk/server/mcp.js', '@modelcontextprotocol/sdk/types.js'],
  'progress.cjs': ['log-update'],
  'prompts.cjs': ['@inquirer/core', '@inquirer/prompts'],
  'proxy.cjs': ['undici'],
  'redis.cjs': ['bullmq'],
  'wrap.cjs': ['wrap-ansi'],
};

export const ALL_LAZY_IMPORTS: readonly string[] = Object.values(CHUNKS).flat();

/** Only the quick paths load these. The full CLI needs them often, and has copies that V8's code cache covers. */
const BUILT_INTO_CLI = ['progress.cjs', 'wrap.cjs'];

export const LAZY_IMPORTS_OF_CLI: readonly string[] = Object.entries(CHUNKS).flatMap(([chunk, imports]) =>
  BUILT_INTO_CLI.includes(chunk) ? [] : imports,
);

/** Gives bundled CommonJS packages a `require` for Node's own modules, which an ES module lacks. */
export const REQUIRE_IN_ES_MODULE =
  "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);";

/** BullMQ's other back ends. wtx only ever gives it a Redis URL. */
const UNUSED_BACK_ENDS = ['pg', '@valkey/valkey-glide'];

export function lazyChunkBuilds(root: string): BuildOptions[] {
  return Object.entries(CHUNKS).map(([chunk, imports]): BuildOptions => {
    const statements = imports.map((id, index) => `import * as package${index} from '${id}';`);
    const members = imports.map((id, index) => `'${id}': package${index}`);
    return {
      stdin: {
        contents: `${statements.join('')} export const modules = { ${members.join(',')} };`,
        resolveDir: root,
      },
      outfile: `dist/packages/${chunk}`,
      format: 'cjs',
      minify: true,
      // wtx and these packages tell some errors apart by the names of their classes.
      keepNames: true,
      lineLimit: 200,
      ...specialOptions(chunk),
    };
  });
}

function specialOptions(chunk: string): BuildOptions {
  if (chunk === 'dashboard.js') {
    return {
      format: 'esm',
      banner: { js: REQUIRE_IN_ES_MODULE },
      // React's development build is slow, and its memory grows with every frame.
      define: { 'process.env.NODE_ENV': '"production"' },
      plugins: [
        // With DEV=true in the user's shell, Ink would look for React's developer tools and for its own package.json.
        replaceCode(/ink\/build\/reconciler\.js$/, 'isDev()', 'false'),
        // Yoga would load Node's HTTP client, to fetch WebAssembly from a string in its own source.
        replaceCode(/yoga-wasm-base64-esm\.js$/, '"function"!=typeof fetch', 'true'),
      ],
    };
  }
  if (chunk === 'redis.cjs') {
    return {
      external: [...UNUSED_BACK_ENDS, 'msgpackr-extract'],
      // A native add-on cannot be bundled, and msgpackr works without its own.
      define: { 'process.env.MSGPACKR_NATIVE_ACCELERATION_DISABLED': '"true"' },
    };
  }
  return {};
}

/**
 * Points a bundle's imports of lazy packages at their chunks. `import()` starts Node's loader for ES modules,
 * which is slow, so whatever can be required is. It does not work at all in a script restored from the code cache, so
 * for a chunk that is an ES module the launcher lends its own, as `nativeImport`.
 */
export function routeImports(code: string): string {
  const calls = /\b(import|require)\(\s*("(?:[^"\\]|\\\n)+")\s*\)/g;
  return code.replace(calls, (call, keyword: string, literal: string) => {
    const id = literal.replaceAll('\\\n', '').slice(1, -1);
    const chunk = Object.keys(CHUNKS).find((name) => CHUNKS[name]?.includes(id));
    if (chunk?.endsWith('.js')) {
      if (keyword === 'require') throw new Error(`${id} has top-level await. Load it with import().`);
      return `nativeImport("./packages/${chunk}").then(({modules})=>modules["${id}"])`;
    }
    if (chunk === undefined && !isBuiltin(id) && !id.endsWith('.cjs')) return call;
    const required = chunk ? `require("./packages/${chunk}").modules["${id}"]` : `require("${id}")`;
    return keyword === 'require' ? required : `Promise.resolve(${required})`;
  });
}
