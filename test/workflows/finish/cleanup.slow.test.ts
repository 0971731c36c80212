import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { branch, local, onForge, statuses } from './support.ts';

test('a part that fails is reported, and a rerun does only that', async () => {
  const posts: string[] = [];
  const slack = createServer(async (request, response) => {
    posts.push(JSON.parse(await text(request)).text);
    response.writeHead(posts.length === 1 ? 500 : 200, { connection: 'close' }).end();
  });
  await once(slack.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void slack.close());
  const webhook_url = `http://127.0.0.1:${(slack.address() as AddressInfo).port}/made-up-secret`;
  const hooks = { post_finish: ['echo "$WT_BRANCH $(cat a.txt)" >> "$HOME/hooked"'] };
  const { box, repo, work } = local({}, { slack: { webhook_url }, hooks });
  repo.write({
    '.wtxrc.json': JSON.stringify({ slack: { webhook_url: `${webhook_url}-of-the-repository` } }),
  });
  work.commit({ 'b.txt': '' }, 'feat!: tell <!channel>');
  repo.git('worktree', 'lock', work.path);

  const first = await work.wtx('finish', '--yes', '--json', '--verbose');
  expect(statuses(JSON.parse(first.stdout))).toMatchObject({
    slack: 'failed',
    worktree: 'failed',
    post_finish: 'done',
  });
  expect(first.stdout + first.stderr).not.toMatch(/made-up-secret|of-the-repository/);

  repo.git('worktree', 'unlock', work.path);
  expect(statuses(await work.json('finish'))).toMatchObject({
    slack: 'done',
    worktree: 'done',
    branch: 'done',
  });
  await repo.json('finish', 'feat/a');
  expect(posts).toEqual(Array(2).fill('app: merged into main: feat!: tell &lt;!channel&gt;'));
  expect(box.home.read('hooked')).toBe('feat/a ours\n');
});

test('a parent ticket closes with its last child', async () => {
  const { repo } = local({ finish: { close_parent: true } });
  await repo.json('ticket', 'create', 'parent');
  for (const title of ['one', 'two']) await repo.json('ticket', 'create', title, '--parent', 'WT-1');
  const states = [];
  for (const id of ['WT-2', 'WT-3']) {
    branch(repo, `fix/${id}`, { [id]: '' });
    await repo.json('finish', id.toLowerCase(), '--yes');
    states.push(JSON.parse(repo.read('.git/wtx/tickets/WT-1.json')).state);
  }
  expect(states.map((state) => state === 'Done')).toEqual([false, true]);
});

test('the remote branch stays until what is stacked on it is retargeted, and unsaved work stays', async () => {
  const { repo, work, forge } = await onForge('github');
  work.git('push', '--quiet', 'origin', 'feat/a');
  forge.addRequest({ branch: 'next', base: 'feat/a' });
  forge.fail('rate-limit', { match: /"base":"main"}/ });
  repo.write({ 'a.txt': 'unsaved' });
  expect(statuses(await work.json('finish', '--yes'))).toMatchObject({
    stacked: 'failed',
    remote_branch: 'failed',
    target: 'failed',
  });
  expect(forge.request(1).state).toBe('open');
  expect(repo.read('a.txt')).toBe('unsaved');

  repo.git('restore', 'a.txt');
  await repo.json('finish', 'feat/a');
  expect(forge.request(1)).toMatchObject({ state: 'open', base: 'main' });
  expect(forge.remote.branches()).toEqual(['main', 'next']);
  expect(repo.read('a.txt')).toBe('ours\n');
});

test('a file that a gate leaves keeps the worktree, and is named with the way out', async () => {
  const { repo, work } = local({ quality_gates: ['touch report.txt'] });
  const { cleanup } = await repo.json('finish', 'feat/a', '--yes');
  expect(cleanup.find(({ resource }) => resource === 'worktree')).toMatchObject({
    status: 'failed',
    detail: expect.stringMatching(/: report\.txt\. .*: wt remove --force feat\/a$/),
  });
  expect(work.has('report.txt')).toBe(true);

  await repo.json('remove', '--force', 'feat/a');
  expect(statuses(await repo.json('finish', 'feat/a'))).toMatchObject({ worktree: 'done', branch: 'done' });
  expect(repo.branches()).toEqual(['main']);
});

test('a cancelled ticket stays cancelled, and is not reported as done', async () => {
  const { repo } = local();
  await repo.json('ticket', 'create', 'one');
  await repo.json('ticket', 'move', 'WT-1', 'Canceled');
  const { cleanup } = await branch(repo, 'feat/WT-1', { 'b.txt': '' }).json('finish', '--yes');
  expect(cleanup).toContainEqual({ resource: 'ticket', status: 'skipped', detail: 'WT-1 stays Canceled' });
});
