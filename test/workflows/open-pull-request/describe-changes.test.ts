import { expect, test } from 'vitest';
import {
  describeChanges,
  readAgentAccount,
} from '../../../src/workflows/open-pull-request/describe-changes.ts';

const parts = { changed: 'It greets.\n\n**Assumptions:** English.', toTry: '**To try it:** Open it.' };

test.for([
  ['Changed: it greets.\nAssumed: English.\nTo try: Open it.', parts],
  ['Changed: It greets. Assumed: English. To try: Open it.', parts],
  ['- **Changed:** It greets.\n- **Assumed**: English.\n- **To try:** Open it.', parts],
  [
    '## Changed\nIt greets.\n\n## Assumed\nEnglish.\n\n### How to try it\nOpen it. When happy, run `wt commit`.',
    parts,
  ],
  [
    'Changed: It greets.\nAssumed: nothing.\nTo try:\n- Open it',
    { changed: 'It greets.', toTry: '**To try it:**\n\n- Open it' },
  ],
  [
    'Changed the greeting, as assumed: yes.',
    { changed: 'Changed the greeting, as assumed: yes.', toTry: '' },
  ],
  [
    'Changed: It greets.\nTo try: Knock.\n\n**After feedback**\n\nChanged: It waves.\nTo try: Open it.',
    { changed: 'It greets.\n\n**After feedback**\n\nIt waves.', toTry: parts.toTry },
  ],
] as const)('the closing message %j', ([message, account]) => {
  expect(readAgentAccount(message)).toEqual(account);
});

test('commits are told without their tickets, trailers and wrapping', () => {
  const commit = (subject: string, body = '') => ({ id: 'abcdef012', subject, body });
  const why =
    'An empty cart made the total divide by zero, which then\ncrashed the page:\n- on load\n- on save\n\nCo-authored-by: A <a@example.com>';
  expect({
    bare: describeChanges([commit('fix(cart)!: allow an empty cart (WT-1)')], '', 'WT-1'),
    several: describeChanges(
      [commit('fix: allow an empty cart', why), commit('test: parseCart')],
      'It works.',
      null,
    ),
    many: describeChanges(Array(27).fill(commit('wip')), '', null)
      .split('\n')
      .at(-1),
  }).toEqual({
    bare: 'Allow an empty cart.',
    several:
      'It works.\n\n- fix: allow an empty cart (abcdef0)\n\n  An empty cart made the total divide by zero, which then crashed the page:\n  - on load\n  - on save\n\n- test: parseCart (abcdef0)',
    many: '- And 2 more commits',
  });
});
