// Runs the three stories of the README.
import { expect, test } from 'vitest';
import { ForgeServer } from '../../support/forge/server.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { bash } from '../../workflows/send/fixtures.ts';
import { PLANNER } from '../../workflows/start/fixtures.ts';
import { stepsOf } from './page.ts';
import { followGuide } from './reader.ts';
import {
  addClaudeCode,
  exitWhenDone,
  finishes,
  fixesTheCart,
  plan,
  SAFE_CART,
  shopWithGate,
} from './shop.ts';

const [ALONE, FIVE, TEAM] = [
  'One task, alone',
  'Five agents at once',
  'A team, with Linear and pull requests',
];

test('every command of the README is in one of its stories', () => {
  expect(stepsOf('README.md')).toEqual(
    [ALONE, FIVE, TEAM].flatMap((section) => stepsOf('README.md', section)),
  );
});

test(ALONE, async (context) => {
  const repo = await shopWithGate();
  fixesTheCart(await addClaudeCode(context, repo), repo);
  const during = { 'wt start "stop an empty cart from crashing"': exitWhenDone };
  await followGuide(context, 'README.md', repo, { section: ALONE, during });
  expect(repo.read('cart.js')).toBe(SAFE_CART);
});

test(FIVE, async (context) => {
  const repo = await shopWithGate();
  const model = await addClaudeCode(context, repo);
  for (const number of [1, 2, 3, 4, 5]) {
    await repo.json('ticket', 'create', `Add page ${number}`);
    const asksFirst = number === 1 ? [bash('npm run migrate')] : [];
    model.when(
      new RegExp(`Implement WT-${number}`),
      ...asksFirst,
      finishes(repo, { [`page-${number}.js`]: '// A page\n' }, 'Done.'),
    );
  }
  model.when(PLANNER, plan('Add a page.', 'Write it'));
  await followGuide(context, 'README.md', repo, { section: FIVE });
  expect(repo.git('ls-files', 'page-*').split('\n')).toEqual(['page-1.js', 'page-2.js']);
  await repo.json('stop', '--all');
});

test(TEAM, async (context) => {
  const repo = await shopWithGate();
  const [forge, linear] = [await ForgeServer.start('github', repo), await LinearServer.start(repo.box)];
  linear.addTicket('ENG-391', { title: 'An empty cart crashes' });
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  repo.box.settings({ workflow: { finish: { ci_grace: '0s' } } });
  fixesTheCart(await addClaudeCode(context, repo), repo);
  await followGuide(context, 'README.md', repo, { section: TEAM });
  expect({ pullRequest: forge.request(1).state, ticket: linear.ticket('ENG-391').state }).toEqual({
    pullRequest: 'merged',
    ticket: 'Done',
  });
});
