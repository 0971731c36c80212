import { expect, test } from 'vitest';
import { parseHunks } from '../../src/git/diff.ts';

const HUNKS =
  '@@ -1,2 +1,2 @@ f()\n same\n-old\n\\ No newline at end of file\n+new\r@@ -7 +7 @@\n@@ -9,0 +10 @@\n+last\n';

test.for([
  ["git's patch, with file headers", `--- a/f\n+++ b/f\n${HUNKS}`],
  ["a forge's patch, without them", HUNKS],
])('%s is numbered line by line', ([, patch]) => {
  expect(parseHunks(patch)).toEqual([
    {
      header: '@@ -1,2 +1,2 @@ f()',
      lines: [
        { oldLine: 1, newLine: 1, text: 'same' },
        { oldLine: 2, newLine: null, text: 'old' },
        { oldLine: null, newLine: 2, text: 'new\r@@ -7 +7 @@' },
      ],
    },
    { header: '@@ -9,0 +10 @@', lines: [{ oldLine: null, newLine: 10, text: 'last' }] },
  ]);
});
