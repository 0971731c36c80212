import { homedir } from 'node:os';
import { expect, test } from 'vitest';
import { fitSentences } from '../../../src/cli/render/sentences.ts';

const COMMAND = `wt -C ${homedir()}/app send a 'two words and more'`;

test.for([
  [
    'breaks between words, under the label',
    'one two three four five six seven',
    'one two three four five\n      six seven',
  ],
  ['keeps a command whole and unchanged', `To retry: ${COMMAND}`, `To retry:\n      ${COMMAND}`],
  [
    'leaves a short command on its line',
    'one two three four five six: wt undo',
    'one two three four five\n      six: wt undo',
  ],
  [
    'breaks a sentence that begins with a program',
    'wtx cannot add to that file.',
    'wtx cannot add to that\n      file.',
  ],
  ['keeps a command that ends in a dot', 'git add --intent-to-add -- .', 'git add --intent-to-add -- .'],
  ['shortens the home folder', `It is in ${homedir()}/app`, 'It is in ~/app'],
  ['never breaks a path', '/a folder/with spaces/in its long name', '/a folder/with spaces/in its long name'],
])('a terminal of 30 columns %s', ([, text, expected]) => {
  expect(fitSentences(text, { isTTY: true, columns: 30 }, 'hint: '.length)).toBe(expected);
  expect(fitSentences(text, { isTTY: false, columns: 30 })).toBe(text);
});
