// Where one lifecycle command takes up what another has left.
import { expect, test } from 'vitest';
import { ForgeServer, FORGES, type ForgeType } from '../support/forge/server.ts';
import { Terminal } from '../support/terminal.ts';
import { statuses } from './finish/support.ts';
import { PLANNER, TICK, world } from './start/fixtures.ts';

async function onForge(type: ForgeType = 'github', workflow: object = {}) {
  const scene = await world({ workflow: { review: { max_level: 'NONE' }, ...workflow } });
  const forge = await ForgeServer.start(type, scene.repo);
  forge.rules.mergeabilityDelay = 0;
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  scene.model.when(/commit message writer/, { answer: { type: 'feat', summary: 'greet' } });
  return { ...scene, forge };
}

test.for(FORGES)('%s: a chain opens a request for each ticket, and finish lands them', async (type) => {
  const { repo, linear, forge, implementer } = await onForge(type);
  linear.addTicket('ENG-2');
  implementer.does(`echo hi > "$WT_TICKET.js"; echo same > shared.js; ${TICK}`);

  const chain = ['start', 'ENG-1', 'ENG-2', '--chain', '--yes'];
  await repo.json(...chain);
  const { tickets } = await repo.json(...chain);
  expect(tickets.map(({ stage }) => stage)).toEqual(['in_review', 'in_review']);
  expect(implementer.runs).toEqual(['ENG-1', 'ENG-2']);
  expect(forge.count('open')).toBe(2);
  expect(forge.request(2).body).toMatch(/ENG-2[^]*\[x\] Write greet.js/);

  const first = await repo.wtx('finish', 'eng-1', '--yes');
  expect(first.exitCode, first.stderr).toBe(0);
  expect(first.stderr).toContain(`The same files are being changed in ${tickets[1].branch}`);
  expect(await repo.json('finish', '2', '--yes')).toMatchObject({ merged: true, ticket: 'ENG-2' });
  expect(repo.has('ENG-1.js')).toBe(true);
  expect(repo.has('ENG-2.js')).toBe(true);
  expect(repo.branches()).toEqual(['main']);
  expect(forge.remote.branches()).toEqual(['main']);
  expect(linear.ticket('ENG-1').state).toBe('Done');
  expect(linear.ticket('ENG-2').state).toBe('Done');
});

test('a chain with no token for the forge stops before any agent runs', async () => {
  const { repo, model, implementer } = await onForge();
  const env = { GH_TOKEN: '', GITHUB_TOKEN: '', GH_ENTERPRISE_TOKEN: '', GITHUB_ENTERPRISE_TOKEN: '' };
  const { stdout } = await repo.run('wtx', ['start', 'ENG-1', '--chain', '--yes', '--json'], { env });
  expect(JSON.parse(stdout).error.code).toBe('forge_token_missing');
  expect(model.runs()).toEqual([]);
  expect(implementer.runs).toEqual([]);
  expect(repo.branches()).toEqual(['main']);
});

test('with no remote, a ticket is started, committed, reviewed and finished here', async () => {
  const { repo, linear, model } = await world({ workflow: { review: { max_level: 'NONE' } } });
  model.when(/reviewer for a code change/, { answer: { findings: [], summary: 'It is fine.' } });
  const work = repo.at((await repo.json('start', 'ENG-1', '--yes')).path);

  expect(await work.json('commit', '-m', 'feat: greet')).toMatchObject({ ship: { method: 'local' } });
  expect(await work.json('review')).toMatchObject({ verdict: 'APPROVE', request: null });
  expect((await work.error(2, 'fix')).code).toBe('no_forge');
  const nothing = { merged: false, target: 'main', version: null, cleanup: [] };
  expect(await work.json('finish', '--abort')).toMatchObject(nothing);
  expect(await work.json('finish', '--yes', '--dry-run')).toMatchObject(nothing);
  expect(await work.json('finish', '--yes')).toMatchObject({ merged: true, method: 'local' });
  expect(repo.read('greet.js')).toBe('ENG-1\n');
  expect(linear.ticket('ENG-1').state).toBe('Done');
});

test('in a terminal a ticket goes from start to finish, and is planned afresh when reopened', async (context) => {
  const { repo, linear, forge, model } = await onForge();
  const terminal = await Terminal.withWt(context, repo);
  const answer = async (command: string, question: string) => {
    const exitCode = terminal.start(command);
    await terminal.waitFor(question);
    terminal.press('Enter');
    expect(await exitCode(), terminal.screen()).toBe(0);
  };

  await answer('wt start eng-1', 'Approve');
  expect(await terminal.cwd()).toContain('eng-1');
  await answer('wt commit', 'Commit with this message?');
  await answer('wt finish', 'into main?');
  expect(await terminal.cwd()).toBe(repo.path);
  expect(forge.request(1).state).toBe('merged');
  expect(linear.ticket('ENG-1').state).toBe('Done');

  const again = await repo.wtx('start', 'ENG-1', '--plan-only', '--yes');
  expect(again.exitCode, again.stderr).toBe(0);
  expect(again.stderr).not.toContain('came back');
  expect(model.runs(PLANNER).map(({ prompt }) => prompt.includes('has come back'))).toEqual([false, false]);
  const plans = linear
    .ticket('ENG-1')
    .comments.filter(({ body }) => body.startsWith('## Implementation Plan'));
  expect(plans).toHaveLength(2);
});

test("commit delivers another ticket's waiting writes", async () => {
  const { repo, linear } = await world();
  const work = (await repo.create('docs/notes')).write({ 'notes.md': 'one\n' });
  linear.goDown();
  expect(await repo.json('ticket', 'move', 'ENG-1', 'In Review')).toMatchObject({ status: 'waiting' });
  linear.heal();

  await work.json('commit', '-m', 'docs: notes');
  expect(linear.ticket('ENG-1').state).toBe('In Review');
});

test("a temporary branch lands in its parent, and the forge and the parent's ticket hear nothing", async () => {
  const { repo, linear, forge } = await onForge();
  const { path, branch } = await repo.json('start', 'ENG-1', '--no-launch');
  const parent = repo.at(path);
  const temporary = (await parent.create('--temp', '--base', branch)).write({ 'try.md': 'it works\n' });

  expect(await temporary.json('commit', '-m', 'docs: try')).toMatchObject({ request: null });
  expect(statuses(await temporary.json('finish', '--yes'))).toMatchObject({
    worktree: 'done',
    branch: 'done',
  });
  expect(parent.has('try.md')).toBe(true);
  expect(repo.has('try.md')).toBe(false);
  expect(forge.count('write')).toBe(0);
  expect(forge.remote.branches()).toEqual(['main']);
  expect(linear.ticket('ENG-1').state).toBe('In Progress');
});

test("in the worktree of a fork's request, review, fix and finish mean that request", async () => {
  const { repo, forge } = await onForge();
  forge.addThread(forge.addRequest({ branch: 'theirs', fork: true }), { body: 'Name this better' });
  const work = repo.at((await repo.json('pr', '1', '--trust')).path);

  expect((await work.wtx('review', '--dry-run')).stdout).toContain('reviewers on #1');
  expect((await work.wtx('fix', '--dry-run')).stdout).toContain('Push to theirs');
  forge.request(1).threads[0].resolved = true;
  expect(await work.json('finish', '--yes')).toMatchObject({ merged: true, request: { number: 1 } });
  expect(forge.remote.branches()).toEqual(['main']);
});

test('status and list --full give up on a forge that never answers', async () => {
  const { repo, forge } = await onForge();
  forge.fail('hang', { times: Infinity });
  for (const result of await Promise.all([repo.wtx('status'), repo.wtx('list', '--full')])) {
    expect(result).toMatchObject({
      exitCode: 0,
      stdout: expect.stringContaining('main'),
      stderr: expect.stringContaining('Pull requests are not shown. The forge did not answer in 5 s.'),
    });
  }
});
