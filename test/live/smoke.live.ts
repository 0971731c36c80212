import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { Sandbox, type Folder } from '../support/sandbox.ts';
import { signIn } from './accounts.ts';
import { cleanUp } from './clean-up.ts';

test('a Linear ticket becomes a merged request, and an abandoned request is closed', async () => {
  const box = new Sandbox();
  const { url, hostname, team } = signIn(box, process.env);
  box.root.git('clone', '--quiet', '--', url, 'app');
  const repo = box.root.at('app');
  const { services } = await repo.json('auth', 'status');
  expect(services).toContainEqual(expect.objectContaining({ host: hostname, status: 'signed_in' }));

  // The run merges into a base of its own, so the repository's branches never move.
  const prefix = `wtx_smoke_${randomBytes(4).toString('hex')}`;
  const base = `${prefix}/base`;
  Object.assign(box.env, {
    WTX_WORKFLOW_BASE_BRANCH: base,
    WTX_WORKFLOW_BRANCH_PATTERN: `${prefix}/work/{.ticket}`,
    WTX_WORKFLOW_SHIP_METHOD: 'pr',
    WTX_WORKFLOW_SHIP_TARGET: base,
    WTX_WORKFLOW_FINISH_CI_TIMEOUT: '10m',
    WTX_WORKTREE_INSTALL: 'false',
  });
  const made: { ticket?: string } = {};
  onTestFinished(() => cleanUp(repo, prefix, made.ticket));
  repo.git('switch', '--quiet', '--create', base);
  repo.git('push', '--quiet', '--set-upstream', 'origin', base);

  made.ticket = (await repo.json('ticket', 'create', `Smoke test ${prefix}`, '--team', team)).ticket;
  await discuss(repo, made.ticket);
  await deliver(repo, made.ticket, prefix);
  await abandon(repo, `${prefix}/work/abandoned`);
  expect(repo.git('ls-remote', '--heads', 'origin', `refs/heads/${prefix}/work/*`)).toBe('');
});

async function discuss(repo: Folder, ticket: string) {
  await repo.json('ticket', 'comment', ticket, 'A question');
  await repo.json('ticket', 'comment', ticket, '--reply-to', '1', 'An answer');
  expect((await repo.json('ticket', 'show', ticket)).comments).toMatchObject([
    { body: 'A question', replies: [{ body: 'An answer' }] },
  ]);
}

async function deliver(repo: Folder, ticket: string, prefix: string) {
  const file = `${prefix}.txt`;
  const work = repo.at((await repo.json('start', ticket, '--no-launch')).path).write({ [file]: 'hello\n' });
  const { commit, request, ticketUpdate } = await work.json('commit', '-m', 'feat: greet');
  expect(ticketUpdate).toBe('updated');
  expect((await work.json('status')).request).toMatchObject({
    url: request.url,
    state: 'open',
    head: commit,
  });

  const finished = await work.json('finish', '--yes');
  expect(finished).toMatchObject({ merged: true, target: `${prefix}/base` });
  expect(finished.cleanup.filter(({ status }) => status === 'failed')).toEqual([]);
  repo.git('fetch', '--quiet', 'origin');
  expect(repo.git('show', `origin/${prefix}/base:${file}`)).toBe('hello');
  const { state, links } = await repo.json('ticket', 'show', ticket);
  expect(state.type).toEqual('completed');
  expect(links.map(({ url }) => url)).toEqual(expect.arrayContaining([request.url]));
}

async function abandon(repo: Folder, branch: string) {
  const work = (await repo.create(branch)).write({ 'abandoned.txt': `${branch}\n` });
  const { request } = await work.json('commit', '-m', 'chore: abandon');
  expect(await repo.json('destroy', branch, '--yes')).toMatchObject({
    closedRequest: request.url,
    remoteDeleted: true,
  });
}
