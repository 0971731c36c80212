// Runs the commands of every guide, and compares what they print with what the guide shows.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, type TestContext } from 'vitest';
import { ForgeServer } from '../../support/forge/server.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { allFixed, FIXER, judge, JUDGE, verifier, VERIFIER } from '../../workflows/fix/support.ts';
import { finding, opinion, reviewer } from '../../workflows/review/support.ts';
import { bash, heldReply, soon } from '../../workflows/send/fixtures.ts';
import { ROOT } from './page.ts';
import { drawScreen } from './picture.ts';
import { followGuide, IS_RECORDING } from './reader.ts';
import {
  addClaudeCode,
  doWork,
  exitWhenDone,
  finishes,
  fixesTheCart,
  plan,
  SAFE_CART,
  shop,
  shopWithGate,
} from './shop.ts';

const GUIDES: Record<string, (context: TestContext, page: string) => Promise<void>> = {
  async 'first-ten-minutes.md'(context, page) {
    const repo = shop();
    fixesTheCart(await addClaudeCode(context, repo), repo);
    await followGuide(context, page, repo, {
      during: { 'wt start "stop an empty cart from crashing"': exitWhenDone },
    });
    expect(repo.read('cart.js')).toBe(SAFE_CART);
  },

  async 'many-agents.md'(context, page) {
    const repo = await shopWithGate();
    const model = await addClaudeCode(context, repo);
    const options = ['Redis', 'SQLite'].map((label) => ({ label, description: label }));
    const questions = [
      { question: 'Where should the cache live?', header: 'Store', multiSelect: false, options },
    ];
    const after = (files, reply) => (call) => (
      doWork(repo, call, files, 1),
      typeof reply === 'function' ? reply() : reply
    );
    const plans = {
      'WT-1': ['Start the sum at 0 in cart.js', 'Recompute the stored totals', 'Test an empty cart'],
      'WT-2': ['Add a cache module', 'Use it in the search'],
      'WT-3': ['Round to whole cents', 'Test half a cent'],
      'WT-4': ['Add the field', 'Check the code', 'Show the discount'],
      'WT-5': ['Write the template', 'Send it after payment'],
    };
    for (const [id, tasks] of Object.entries(plans))
      model.when(new RegExp(`Plan the implementation of ${id}`), plan('A small change.', ...tasks));
    model
      .when(/Implement WT-1/, after({ 'cart.js': SAFE_CART }, bash('npm run migrate')))
      .when(/Implement WT-2/, after({ 'cache.js': '' }, { tool: 'AskUserQuestion', input: { questions } }))
      .when(
        /Implement WT-3/,
        finishes(repo, { 'tax.js': 'export const round = Math.round;\n' }, 'The tax is rounded.'),
      )
      .when(
        /Implement WT-4/,
        after({ 'cart.js': `${SAFE_CART}// coupon\n`, 'coupon.js': '' }, heldReply().turn),
      )
      .when(/Implement WT-5/, after({ 'receipt.js': '' }, heldReply().turn));

    await followGuide(context, page, repo, {
      before: {
        async 'wt dashboard'() {
          await repo.json('wait', 'WT-1', 'WT-2', 'WT-3');
          await soon(() => expect(model.runs(/Implement WT-/)).toHaveLength(5));
        },
      },
      during: {
        async 'wt dashboard'(terminal) {
          terminal.tmux('resize-window', '-x', '100', '-y', '22');
          await terminal.waitFor(/npm run migrate[^]*y allow|Where should the cache live\?[^]*answer/);
          if (!/┃ npm run migrate/.test(terminal.screen())) terminal.press('Down');
          await terminal.waitFor(/npm run migrate[^]*y allow/);
          const picture = drawScreen(terminal.tmux('capture-pane', '-p', '-e'), 100, 'wt dashboard');
          for (const id of Object.keys(plans)) expect(picture).toContain(id);
          const file = join(ROOT, 'docs/images/dashboard.svg');
          if (IS_RECORDING) writeFileSync(file, picture);
          // The rows' order and the costs differ in every run, and the keys do not.
          const keysIn = (svg: string) => svg.slice(svg.lastIndexOf('>allow<')).replace(/<[^>]*>/g, '');
          expect(keysIn(readFileSync(file, 'utf8')), 'the keys in the picture').toBe(keysIn(picture));
          terminal.press('q');
          terminal.tmux('resize-window', '-x', '100', '-y', '40');
        },
      },
    });
  },

  async 'stacks-and-landing.md'(context, page) {
    const repo = await shopWithGate();
    await followGuide(context, page, repo, {
      before: {
        'wt update --all': () => repo.commit({ 'README.md': '# The shop\n' }, 'docs: name the shop'),
        async 'wt home'() {
          (await repo.create('receipts')).commit(
            { 'receipt.js': 'import { total } from "./cart.js";\n' },
            'feat: add receipts',
          );
          (await repo.create('rename-total')).commit(
            { 'cart.js': SAFE_CART.replace('total', 'sum') },
            'refactor: rename total',
          );
        },
      },
      exitCodes: { 'wt finish --all --rehearse': 1, 'wt finish --all': 1 },
    });
    expect(repo.branches()).toEqual(['main', 'rename-total']);
  },

  async 'undoing.md'(context, page) {
    const repo = shop();
    const model = await addClaudeCode(context, repo);
    repo.box.settings({ agent: { headless: { allow: ['Bash(git reset *)'] } } });
    (await repo.create('receipts')).write({ 'receipt.js': 'export const subject = "Your order";\n' });
    model.when(
      /Implement WT-1/,
      (call) => (doWork(repo, call, { 'cart.js': SAFE_CART }), bash('git reset --hard')),
    );
    await followGuide(context, page, repo, {
      before: { 'wt history WT-1': () => repo.wtx('start', 'Fix the cart total', '--no-plan', '--headless') },
    });
    expect(repo.at((await repo.json('status', 'WT-1')).path).read('cart.js')).toBe(SAFE_CART);
  },

  async 'team.md'(context, page) {
    const repo = shop();
    const [model, forge] = [await addClaudeCode(context, repo), await ForgeServer.start('github', repo)];
    const linear = await LinearServer.start(repo.box);
    const states = { Todo: 'unstarted', Plan: 'unstarted', Build: 'unstarted', 'In Progress': 'started' };
    linear.team('ENG', { ...states, 'In Review': 'started', Done: 'completed' });
    linear.addTicket('ENG-391', { title: 'An empty cart crashes', description: 'Remove the last item.' });
    linear.addTicket('ENG-392', { title: 'Round the sales tax' });
    forge.ci = () => [{ name: 'test', state: 'passed' }];
    repo.box.settings({ workflow: { finish: { ci_grace: '0s' } } });
    const fixed = `${SAFE_CART}// Prices are in cents.\n`;
    fixesTheCart(model, repo)
      .when(JUDGE, judge)
      .when(FIXER, (call) => (doWork(repo, call, { 'cart.js': fixed }), allFixed(call)))
      .when(VERIFIER, verifier());
    const comment = (id: string, heading: string) =>
      linear.ticket(id).comments.find(({ body }) => body.includes(heading))?.body;

    await followGuide(context, page, repo, {
      before: {
        'wt trust': () => (
          repo.commit({}, 'chore: set up wtx'),
          repo.git('push', '--quiet', 'origin', 'main')
        ),
        'wt review 1 --post': () =>
          model.when(reviewer('code'), opinion([finding({ file: 'cart.js', line: 1 })])),
      },
      during: {
        async 'wt dispatch serve --poll'(terminal) {
          await terminal.waitFor(/poll.*\n[^]*\S/i);
          linear.edit('ENG-392', { state: 'Plan' });
          await soon(() => expect(comment('ENG-392', '## Implementation Plan')).toBeDefined());
          terminal.press('C-c');
        },
      },
      posted: {
        plan: () => comment('ENG-391', '## Implementation Plan'),
        'pull request': () =>
          forge
            .request(1)
            .body.replace(/<!--[^]*?-->\n?/g, '')
            .replace(/\n{3,}/g, '\n\n')
            .trim(),
        progress: () => comment('ENG-391', '## Progress'),
      },
    });
    expect({ cart: repo.read('cart.js'), ticket: linear.ticket('ENG-391').state }).toEqual({
      cart: fixed,
      ticket: 'Done',
    });
  },

  async 'troubleshooting.md'(context, page) {
    const repo = shop({ '.gitignore': '.env\nconfig/\n' }).write({ 'config/local.json': '{}' });
    const untrusted = 'wt commit -m "feat: send receipts" < /dev/null';
    const failing = 'wt commit -m "feat: send receipts"';
    await followGuide(context, page, repo, {
      before: {
        [untrusted]: (here) => here.write({ 'receipt.js': 'import { totals } from "./cart.js";\n' }),
        [failing]: () => repo.json('trust', '--yes'),
      },
      exitCodes: { [untrusted]: 3, [failing]: 1 },
    });
  },
};

test.for(readdirSync(join(ROOT, 'docs/guides')))('the guide %s works as it says', async (name, context) => {
  expect(Object.keys(GUIDES), 'the guides that have a scene').toContain(name);
  await GUIDES[name](context, `docs/guides/${name}`);
});
