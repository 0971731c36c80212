import { expect, test } from 'vitest';
import { beginReview, discardReview } from '../../support/forge/github/unsubmitted-review.ts';
import { FORGES } from '../../support/forge/server.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { Terminal } from '../../support/terminal.ts';
import { setUpFix } from '../fix/support.ts';
import { finding, opinion, reviewer, run, setUp } from './support.ts';

const FOUND = [
  finding({ line: 1, title: 'Passwords reach the log', severity: 'critical', exploit: 'Read the log' }),
  finding({ line: 2, title: 'A retry charges twice' }),
  finding({ line: 3, title: 'The name misleads', severity: 'minor' }),
];
const posted = ({ threads }) =>
  threads.flatMap(({ comments }) => comments.map(({ body }) => body.replace(/^<!--.*-->\s*/, '')));
const INTERNAL_WORDS =
  /[A-Z]{4,}_|BLOCK|APPROVE|INCOMPLETE|confidence|counted|Agreement|\bwt \w|--[a-z]|review again|\/tmp\/|\((code|process|security)/;

test.for(FORGES)(
  '%s: only the chosen findings are posted, in plain words, with a request for changes',
  async (type) => {
    const { box, repo, forge, request, model } = await setUp(type);
    box.settings({ workflow: { review: { model_notice: 'Drafted by a model.' } } });
    const doubtful = finding({ line: 30, title: 'Memory may leak', severity: 'critical', confidence: 55 });
    model.when(reviewer('code'), opinion([...FOUND, doubtful], { summary: 'Passwords are a worry.' }));
    model.when(reviewer('process'), { refuse: 'It is overloaded.' });
    const { findings, filtered } = await run(repo, 'review', '1');
    expect((await repo.error(2, 'review', '1', '--findings', 'abcdef', '--post')).code).toBe(
      'no_such_finding',
    );
    expect((await repo.error(3, 'review', '1', '--edit', '--post')).code).toBe('answer_needed');
    expect(forge.count('write')).toBe(0);

    await run(repo, 'review', '1', '--findings', `${findings[1].id},${filtered[0].id}`);
    for (let times = 0; times < 2; times += 1) {
      const result = await run(repo, 'review', '1', '--post', '--create-issues', '--request-changes');
      expect(result).toMatchObject({
        exitCode: 1,
        verdict: 'BLOCK',
        actions: Array(4).fill({ status: 'done' }),
      });
    }
    const texts = [...posted(request), ...forge.issues.map(({ body }) => body.replace(/^<!--.*-->/, ''))];
    expect(texts).toEqual([
      '**Important: A retry charges twice**\n\nAn empty list\n\n**Fix:** Check it first\n\n<sub>Drafted by a model.</sub>',
      expect.stringMatching(
        /good, with fixes to make \(this review is incomplete\)[^]*Memory may leak[^]*Drafted by a model/,
      ),
      expect.stringMatching(/charges twice[^]*Drafted by a model/),
    ]);
    expect(texts.join('\n')).not.toMatch(/Passwords|misleads/);
    expect(texts.join('\n')).not.toMatch(INTERNAL_WORDS);
    expect(request.reviews.filter(({ verdict }) => verdict === 'changes_requested')).toHaveLength(1);

    await run(repo, 'review', '1', '--findings', 'all', '--post');
    expect(posted(request)).toHaveLength(4);
    expect(posted(request)[1]).toMatch(/do not merge[^]*Passwords are a worry/);
    expect(posted(request).join('\n')).not.toMatch(INTERNAL_WORDS);
  },
);

test('in a terminal: choose and edit findings, then answer, instruct and dispute in a fix', async (context) => {
  const { box, repo, forge, request, model } = await setUpFix([]);
  model.when(reviewer('code'), opinion(FOUND));
  box.script(
    'editor',
    `sed -i -e 's/^Important: A retry.*/minor: Charged twice/' -e 's/An empty list/My own words/' -e 's/already/as of today/' "$1"`,
  );
  box.env.EDITOR = 'editor';
  const terminal = await Terminal.open(context, repo, { columns: 80 });
  const answer = async (question: RegExp, ...keys: string[]) => {
    await terminal.waitFor(question);
    terminal.press(...keys, 'Enter');
  };

  const review = terminal.start('wtx review 1');
  await answer(/What next\?[^]*Choose the findings/, 'Down', 'Down');
  await answer(/Which findings should be posted\?[^]*misleads/, 'Space', 'Down', 'Down', 'Space');
  await answer(/1 of 3 findings[^]*What next\?[^]*Edit the findings/, 'Down', 'Down', 'Down');
  await answer(/Edited 1 finding[^]*What next\?[^]*Post the summary and/, 'Down');
  await answer(/Posted the summary[^]*What next\?[^]*Done/);
  expect({ exitCode: await review(), posted: posted(request) }).toEqual({
    exitCode: 1,
    posted: [
      '**Minor: Charged twice**\n\nMy own words\n\n**Fix:** Check it first',
      expect.stringMatching(/looks good[^]*It adds a line[^]*Charged twice.*\n.*see its thread/),
    ],
  });

  forge.push('feat', { 'b.txt': 'later\n' });
  const later = await run(repo, 'review', '1', '--post');
  expect(later.delta).toMatchObject({ fixed: [], stillOpen: { length: 3 }, new: [] });
  expect(posted(request)).toEqual([
    expect.stringContaining('My own words'),
    expect.not.stringContaining('Passwords'),
  ]);

  const threads = ['A or B, which?', 'C or D, which?', 'A mistaken remark'].map((body, at) =>
    forge.addThread(request, { path: 'a.txt', line: at + 3, body }),
  );
  const cancelled = terminal.start('wtx fix 1');
  await answer(/a\.txt:3 needs you[^]*Say how/, 'Down', 'Down');
  await terminal.waitFor(/What should be done\?/);
  terminal.type('Take B');
  await answer(/Take B/);
  await terminal.waitFor(/a\.txt:4 needs you[^]*Say how/);
  terminal.press('C-c');
  expect(await cancelled()).toBe(130);
  expect(terminal.screen()).toMatch(/wt fix 1 --instruct '\w{6}=Take B'/);
  await terminal.run('clear; tmux clear-history');

  const fix = terminal.start('wtx fix 1');
  await answer(/a\.txt:3 needs you[^]*Say how/, 'Down');
  await terminal.waitFor(/Your reply to test-reviewer/);
  terminal.type('We take A');
  await answer(/We take A/);
  await answer(/a\.txt:4 needs you[^]*Say how/, 'Down', 'Down');
  await terminal.waitFor(/What should be done\?/);
  terminal.type('Take D');
  await answer(/Take D/);
  await answer(/What should be fixed\?[^]*All valid ones \(1\)/);
  await answer(/Post this reply[^]*Edit it/, 'Down', 'Down');
  await answer(/Push 2 fixes to feat/, 'y');
  expect(await fix()).toBe(0);
  expect(threads.map((thread) => posted({ threads: [thread] })[1])).toEqual([
    'We take A',
    expect.stringMatching(/^Fixed in/),
    'The caller checks the list as of today.',
  ]);
});

test('issues go to the tracker once, in the team of the change, unless the forge has them or is asked for', async () => {
  const { box, repo, forge, model } = await setUp('github', { seed: { branch: 'WEB-1-login' } });
  model.when(reviewer('code'), opinion(FOUND.slice(0, 1)));
  expect((await run(repo, 'review', '1', '--create-issues')).actions).toMatchObject([
    { tickets: [], urls: [`${forge.webUrl}/issues/2`] },
  ]);

  const linear = await LinearServer.start(box);
  for (const key of ['ENG', 'WEB']) linear.team(key);
  model.when(reviewer('code'), opinion(FOUND));
  linear.fail('lost-reply', { match: /issueCreate/ });
  const { actions } = await run(repo, 'review', '1', '--fresh', '--create-issues');
  expect(actions).toMatchObject([
    {
      status: 'done',
      tickets: ['WEB-1'],
      urls: [`${forge.webUrl}/issues/2`, expect.stringContaining('WEB-1')],
    },
  ]);

  linear.issues[0].title = 'Billing trouble';
  model.when(reviewer('code'), opinion([finding({ title: 'The retry can charge twice' })]));
  expect((await run(repo, 'review', '1', '--fresh', '--create-issues')).actions[0].tickets).toEqual([
    'WEB-1',
  ]);
  expect({ tickets: linear.issues.length, issues: forge.issues.length }).toEqual({ tickets: 1, issues: 1 });
  await run(repo, 'review', '1', '--create-issues', '--issues-in', 'forge');
  expect({ tickets: linear.issues.length, issues: forge.issues.length }).toEqual({ tickets: 1, issues: 2 });
});

test.for([
  ['local', 'WT-1'],
  ['issues', 'GH-2'],
])('with `tracker: %s`, the issue is %s, once', async ([tracker, id]) => {
  const { box, repo, model } = await setUp();
  box.settings({ tracker });
  model.when(reviewer('code'), opinion([finding()]));
  for (let times = 0; times < 2; times += 1)
    expect((await run(repo, 'review', '1', '--create-issues')).actions).toMatchObject([
      { status: 'done', tickets: [id] },
    ]);
});

test('an unsubmitted review stops the replies of a fix, and the same command sends them once it is gone', async () => {
  const { repo, forge, request, threads } = await setUpFix();
  beginReview(forge, request);
  const stopped = await run(repo, 'fix', '1', '--yes', '--resolve');
  expect(stopped).toMatchObject({
    exitCode: 1,
    pushed: true,
    summary: null,
    replies: [{ replied: false, resolved: false }],
  });
  expect(stopped.stderr).toMatch(/You have an unsubmitted review[^]*Submit or discard it at https:/);
  discardReview(request);
  expect(await run(repo, 'fix', '1', '--yes', '--resolve')).toMatchObject({
    exitCode: 0,
    summary: expect.any(String),
  });
  expect(threads).toMatchObject([{ resolved: true, comments: [{}, {}] }]);
});
