import type { Plugin } from 'esbuild';

/** oclif requires these as it loads, for its own help, spinners and plugins, none of which wtx uses. */
const RARELY_USED = /^(cli-spinners|ejs|minimatch|string-width|tinyglobby|widest-line|wrap-ansi)$/;

/** Gives oclif a stand-in for each, which initialises the real package when it is first touched. */
export const lazyRequires: Plugin = {
  name: 'lazy-requires',
  setup(build) {
    build.onResolve({ filter: RARELY_USED }, ({ path, importer, resolveDir, namespace }) =>
      namespace === 'file' && importer.includes('/@oclif/core/lib/')
        ? { path, namespace: 'lazy', pluginData: resolveDir }
        : null,
    );
    build.onLoad({ filter: /./, namespace: 'lazy' }, ({ path, pluginData }) => ({
      resolveDir: String(pluginData),
      contents: `const real = () => require('${path}');
        module.exports = new Proxy(real, {
          get: (_, key) => (key === '__esModule' ? false : real()[key]),
          apply: (_, self, args) => real().apply(self, args),
        });`,
    }));
  },
};
