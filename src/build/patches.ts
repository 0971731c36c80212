// Changes that the build makes to dependencies, so that wtx starts faster. Each fails the build if it finds nothing to
// change: otherwise an upgrade could undo it unnoticed.
import { readFile } from 'node:fs/promises';
import type { Plugin } from 'esbuild';

/** Replaces a piece of code in the bundled file whose path matches `file`. */
export function replaceCode(file: RegExp, code: string, replacement: string): Plugin {
  return {
    name: 'replace-code',
    setup(build) {
      let isApplied = false;
      build.onLoad({ filter: file }, async ({ path }) => {
        const source = await readFile(path, 'utf8');
        isApplied ||= source.includes(code);
        return { contents: source.replaceAll(code, () => replacement) };
      });
      build.onEnd(() => (isApplied ? null : stalePatch(`no file that matches ${String(file)} has ${code}`)));
    },
  };
}

/** Gives the files whose path contains `importer` a stand-in for each package, which initialises it on first use. */
export function loadLazily(importer: string, packages: readonly string[]): Plugin {
  return {
    name: 'load-lazily',
    setup(build) {
      const unseen = new Set(packages);
      build.onResolve({ filter: /^[a-z-]+$/, namespace: 'file' }, ({ path, importer: file, resolveDir }) => {
        if (!file.includes(importer) || !packages.includes(path)) return null;
        unseen.delete(path);
        // Two importers may have different versions, which the suffix keeps apart.
        return { path, namespace: 'lazy', suffix: `?${importer}`, pluginData: resolveDir };
      });
      build.onLoad({ filter: /./, namespace: 'lazy' }, ({ path, pluginData }) => ({
        resolveDir: String(pluginData),
        contents: `const real = () => require('${path}');
          module.exports = new Proxy(real, {
            get: (_, key) => (key === '__esModule' ? false : real()[key]),
            apply: (_, self, args) => (real().default ?? real()).apply(self, args),
          });`,
      }));
      build.onEnd(() =>
        unseen.size === 0 ? null : stalePatch(`${importer} imports no ${[...unseen].join(' or ')}`),
      );
    },
  };
}

function stalePatch(reason: string): { errors: { text: string }[] } {
  return { errors: [{ text: `A patch no longer matches: ${reason}. Update it in src/build/bundles.ts.` }] };
}
