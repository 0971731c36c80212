import type { Plugin } from 'esbuild';

/** Packages that are slow to initialise and that few runs call, by the code that imports them at the top. */
const RARELY_USED = [
  // For oclif's own help, spinners and plugins, none of which wtx uses.
  {
    importer: '/@oclif/core/lib/',
    names: ['cli-spinners', 'ejs', 'minimatch', 'string-width', 'tinyglobby', 'widest-line', 'wrap-ansi'],
  },
  // Only for text that is not ASCII.
  { importer: '/src/cli/render/width.ts', names: ['string-width'] },
];

/** Gives the importer a stand-in, which initialises the real package when it is first touched. */
export const lazyRequires: Plugin = {
  name: 'lazy-requires',
  setup(build) {
    build.onResolve({ filter: /^[a-z-]+$/ }, ({ path, importer, resolveDir, namespace }) => {
      const index = RARELY_USED.findIndex(
        (use) => importer.includes(use.importer) && use.names.includes(path),
      );
      // Two importers may have different versions, which the suffix keeps apart.
      return namespace === 'file' && index !== -1
        ? { path, namespace: 'lazy', suffix: `?${index}`, pluginData: resolveDir }
        : null;
    });
    build.onLoad({ filter: /./, namespace: 'lazy' }, ({ path, pluginData }) => ({
      resolveDir: String(pluginData),
      contents: `const real = () => require('${path}');
        module.exports = new Proxy(real, {
          get: (_, key) => (key === '__esModule' ? false : real()[key]),
          apply: (_, self, args) => (real().default ?? real()).apply(self, args),
        });`,
    }));
  },
};
