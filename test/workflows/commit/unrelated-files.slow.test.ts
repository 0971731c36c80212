import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { LinearServer } from '../../support/linear/server.ts';
import { Terminal } from '../../support/terminal.ts';
import { committedFiles, edits, FILLER, onBranch, standIn, stateOf } from './fixtures.ts';

const THINKING_MS = 3000;

async function withStrayFiles(workflow: object) {
  const { box, repo } = onBranch(workflow, { 'typo.md': 'teh\n' }, 'feat/ENG-1');
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1');
  const unrelated = { files: ['typo.md', 'logo.bin', 'made-up.js'], topic: 'Docs; typo' };
  const model = (await standIn(box)).when(/message writer/, {
    answer: { type: 'feat', summary: 'greet', unrelated },
  });
  repo.write({ 'a.js': 'hello there\n', 'typo.md': 'the\n', 'logo.bin': new Uint8Array([0, 1, 2]) });
  return { box, repo, linear, model };
}

test('unrelated files can cancel the commit, or move to a worktree of their own', async () => {
  const { box, repo } = await withStrayFiles({
    quality_gates: ['cat typo.md >> "$HOME/seen"'],
    review: { simplify: false },
  });
  const before = stateOf(repo);
  expect(await repo.error(3, 'commit', '--unrelated', 'cancel')).toMatchObject({
    details: ['logo.bin', 'typo.md'],
  });
  expect(stateOf(repo)).toEqual(before);

  const { moved } = await repo.json('commit', '--unrelated', 'move');
  expect(moved.branch).toBe('docs/typo');
  expect({ committed: committedFiles(repo), status: repo.git('status', '--porcelain') }).toEqual({
    committed: ['a.js'],
    status: '',
  });
  expect(repo.at(moved.path).git('status', '--porcelain')).toBe(' M typo.md\n?? logo.bin');
  expect(repo.at(moved.path).read('typo.md')).toBe('the\n');
  expect(box.home.read('seen')).toBe('the\nteh\n');
});

test('in a terminal it asks about unrelated files, edits and the message', async (context) => {
  const { box, repo, linear, model } = await withStrayFiles({});
  model.when(/reuse simplifier/, edits(['a.js', 'hello', 'hi'], ['a.js', 'there', 'you']));
  box.script('editor', 'echo "feat: my own words" > "$1"');
  box.env.EDITOR = 'editor';
  repo.write({ 'a.js': `hello there\n${FILLER['filler.js']}` });
  const terminal = await Terminal.open(context, repo);

  const exitCode = terminal.start('wtx commit --json > "$HOME/result"');
  await terminal.waitFor('Keep them in this commit');
  terminal.press('Enter');
  await terminal.waitFor('Keep these edits?');
  const lastSeenAsking = Date.now();
  terminal.press('Space', 'Enter');
  await terminal.waitFor('Edit it first');
  await setTimeout(THINKING_MS);
  terminal.press('Down', 'Enter');

  expect(await exitCode()).toBe(0);
  const { ms } = JSON.parse(box.home.read('result')).steps.find(({ name }) => name === 'commit');
  expect(ms).toBeLessThan(Date.now() - lastSeenAsking - THINKING_MS);
  expect(repo.git('log', '-1', '--format=%s')).toBe('feat: my own words (ENG-1)');
  expect({ committed: repo.git('show', 'HEAD:a.js'), files: committedFiles(repo).length }).toEqual({
    committed: `hello you\n${FILLER['filler.js']}`.trimEnd(),
    files: 3,
  });
  expect(linear.ticket('ENG-1').comments[0].body).toContain('feat: my own words');
});
