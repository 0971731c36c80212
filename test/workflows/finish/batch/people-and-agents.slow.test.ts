import { expect, test } from 'vitest';
import { ScriptedModel } from '../../../support/claude/model.ts';
import { Terminal } from '../../../support/terminal.ts';
import { playedAgents } from '../../send/played-agents.ts';
import { subjects } from '../support.ts';
import { filesOf, finishAll, gated, reasons } from './support.ts';

test('one question covers the batch, after the rehearsal, and the shell goes home', async (context) => {
  const { repo, add, runs } = gated();
  const one = add('one');
  add('two');
  add('worse', 'bad');
  const terminal = await Terminal.withWt(context, one);
  const declined = terminal.start('wt finish --all');
  expect(await terminal.waitFor('Merge 2 branches into main?')).toContain('worse is held (gate failed)');
  terminal.press('n', 'Enter');
  expect({ exitCode: await declined(), main: subjects(repo) }).toEqual({
    exitCode: 3,
    main: ['chore: begin'],
  });

  const runsBefore = runs();
  const accepted = terminal.start('clear; wt finish two one');
  await terminal.waitFor(/Merge 2 branches into main\? \(Y\/n\)/);
  terminal.press('Enter');
  expect({
    exitCode: await accepted(),
    cwd: await terminal.cwd(),
    main: subjects(repo),
    runs: runs(),
  }).toEqual({
    exitCode: 0,
    cwd: repo.path,
    main: ['fix: one', 'fix: two', 'chore: begin'],
    runs: runsBefore,
  });
});

test('--all passes over a working agent, and a rehearsal takes its branch in', async () => {
  const { repo } = await playedAgents();
  (await repo.create('a')).commit({ a: '' }, 'fix: a');
  (await repo.create('b')).write({ b: '' });
  (await repo.create('c')).commit({ c: '' }, 'fix: c');
  expect((await finishAll(repo, '--rehearse')).landed.toSorted()).toEqual(['a', 'b', 'c']);
  const { landed, skipped } = await finishAll(repo, '--all');
  expect({ landed, skipped: reasons(skipped) }).toEqual({
    landed: ['c'],
    skipped: { a: 'agent_working', b: 'agent_working' },
  });
});

test("--fix gives each held branch's prompt to its agent, and lands nothing that the agent writes", async () => {
  const { box, repo, add } = gated();
  const model = await ScriptedModel.withStandIn(box);
  const bad = add('worse', 'bad');
  add('l', 'left');
  const right = add('r', 'right');
  add('one', 'both');
  const rival = add('two', 'both');
  const claim = { answer: { summary: 'Fixed.' } };
  const sawLeft: boolean[] = [];
  model.when(/found bad/, () => (bad.git('mv', 'bad', 'good'), claim));
  model.when(/left meets right/, () => (sawLeft.push(right.has('left')), right.write({ note: '' }), claim));
  model.when(/conflict/, () => (rival.write({ both: 'one and two\n' }), claim));

  const { landed, held } = await finishAll(repo, 'worse', 'l', 'r', 'one', 'two', '--fix');
  expect({
    landed,
    held: reasons(held),
    fixes: held.map(({ fix }: { fix: object }) => fix),
    sawLeft,
    resolved: rival.read('both'),
    files: filesOf(repo),
    both: repo.read('both'),
  }).toEqual({
    landed: ['l', 'one'],
    held: { worse: 'gate_failed', r: 'fails_together l', two: 'conflict one' },
    fixes: [
      { status: 'done', files: ['bad', 'good'] },
      { status: 'done', files: ['note'] },
      expect.objectContaining({ status: 'resolved' }),
    ],
    sawLeft: [true],
    resolved: 'one and two\n',
    files: ['README.md', 'a.txt', 'both', 'left', 'package.json'],
    both: 'one\n',
  });
  expect(rival.git('status', '--porcelain', '--branch')).toBe('## two');

  // The held branches were given what had landed, so they give it back too.
  bad.git('reset', '--quiet', '--hard');
  await repo.json('undo', '--last');
  expect({ main: subjects(repo), right: subjects(right, 'HEAD'), rival: rival.read('both') }).toEqual({
    main: ['chore: begin'],
    right: ['fix: r', 'chore: begin'],
    rival: 'two\n',
  });
});
