import { readFile } from 'node:fs/promises';
import type { Plugin } from 'esbuild';

/** oclif sorts the commands at each start, and the first `localeCompare` of a run loads ICU's tables. IDs are ASCII. */
export const withoutCollator: Plugin = {
  name: 'without-collator',
  setup(build) {
    build.onLoad({ filter: /@oclif\/core\/lib\/config\/plugin\.js$/ }, async ({ path }) => ({
      contents: (await readFile(path, 'utf8')).replace('a.id.localeCompare(b.id)', '(a.id < b.id ? -1 : 1)'),
    }));
  },
};
