import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Plugin } from 'esbuild';

const IMPORT = /^import \{([^}]*)\} from '(\.[^']*)';/gm;
const RE_EXPORT = /^export \{([^}]*)\} from '(\.[^']*)';/gm;
/** `const { name } = await import('…')`, or `(await import('…')).name`. */
const DYNAMIC_IMPORT =
  /(?<=\{([\w\s,]+)\} =\s+await )import\('(\.[^']*)'\)|import\('(\.[^']*)'\)(?=\)\.(\w+))/g;

/**
 * Imports each name from the file that defines it, and not through its folder's entry file. Otherwise one import would
 * initialise the whole folder, and bring its packages into the quick paths.
 */
export const bypassEntryFiles: Plugin = {
  name: 'bypass-entry-files',
  setup(build) {
    const reExports = new Map<string, Map<string, string>>();
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const definingFile = (specifier: string, name: string): string => {
        const file = join(dirname(path), specifier);
        if (!reExports.has(file)) reExports.set(file, readReExports(file));
        return reExports.get(file)?.get(name.replace(/ as .*/, '')) ?? file;
      };
      const contents = readFileSync(path, 'utf8')
        .replace(IMPORT, (_, list: string, specifier: string) =>
          valueNames(list)
            .map((name) => `import { ${name} } from ${JSON.stringify(definingFile(specifier, name))};`)
            .join(' '),
        )
        .replace(DYNAMIC_IMPORT, (call, ...[list, first, second, member]: (string | undefined)[]) => {
          const specifier = first ?? second ?? '';
          const [file, ...others] = new Set(
            valueNames(list ?? member ?? '').map((name) => definingFile(specifier, name)),
          );
          return others.length > 0 || file === join(dirname(path), specifier)
            ? call
            : `import(${JSON.stringify(file)})`;
        });
      return { contents, loader: 'ts' };
    });
  },
};

/** The file that each re-exported name comes from. A renamed one is left to the entry file. */
function readReExports(file: string): Map<string, string> {
  const statements = [...readFileSync(file, 'utf8').matchAll(RE_EXPORT)];
  return new Map(
    statements.flatMap(([, list = '', specifier = '']) =>
      valueNames(list).map((name) => [name, join(dirname(file), specifier)] as const),
    ),
  );
}

function valueNames(list: string): string[] {
  return list
    .split(',')
    .map((name) => name.trim())
    .filter((name) => name !== '' && !name.startsWith('type '));
}
