import { homedir } from 'node:os';
import { expect, test } from 'vitest';
import {
  selfContainedMarkdown,
  withoutLocalPaths,
  withoutWtxAdvice,
} from '../../../src/core/forge/text-for-readers.ts';

test.for([
  ['See /srv/app (1)/.trees/a/src/a.js:3.', 'See src/a.js:3.'],
  ['[a](file:///srv/app (1)/a.js), cd /srv/app (1) && ls', '[a](a.js), cd . && ls'],
  [
    '/srv/app (1)-two/a.js and https://example.com/srv/app (1)/a',
    '/srv/app (1)-two/a.js and https://example.com/srv/app (1)/a',
  ],
  [`${homedir()}/.npmrc`, '~/.npmrc'],
])('the paths in %s', ([text, expected]) => {
  expect(withoutLocalPaths(text, ['/srv/app (1)', null, '/srv/app (1)/.trees/a'])).toBe(expected);
});

test('only the sentence that tells someone to run wtx is dropped', () => {
  expect(withoutWtxAdvice('It greets. See a.js, then run `wt commit`. Run npm test.\nUse wtx finish')).toBe(
    'It greets. Run npm test.',
  );
});

test('Markdown cannot hide or swallow what follows it', () => {
  expect(selfContainedMarkdown('a < b, <!-- </details> `<T>` <https://example.com>\n~~~~\n<b>\n~~~')).toBe(
    'a < b, &lt;!-- &lt;/details> `<T>` <https://example.com>\n~~~~\n<b>\n~~~\n~~~~',
  );
});
