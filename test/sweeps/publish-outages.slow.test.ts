import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { escapeRegExp } from '../../src/system/text.ts';
import { connect, failure } from '../adapters/forges/connect.ts';
import { ForgeServer } from '../support/forge/server.ts';
import { Sandbox } from '../support/sandbox.ts';
import { OUTAGES, strike, takeRequests } from './outage.ts';

describe.for(['github', 'gitlab'] as const)('%s', (type) => {
  test('a stacked commit with a reviewer and a label, failed at each request, ends with each write made once', async () => {
    const box = new Sandbox();
    box.settings({ workflow: { ship: { reviewers: ['test-reviewer'], labels: ['bug'] } } });
    const repo = box.repo();
    const forge = await ForgeServer.start(type, repo);
    const create = async (name: string, base: string) =>
      repo.at((await repo.json('create', name, '--base', base)).path).write({ [`${name}.js`]: name });
    await (await create('a', 'main')).json('commit', '-m', 'feat: a');
    const work = await create('b', 'a');
    work.commit({ 'b.js': 'b' }, 'feat: b');
    work.git('push', '--quiet', '--set-upstream', 'origin', 'b');

    // Putting back the forge and the branches' tasks is cheaper than a new repository for each request.
    const tasks = readdirSync(`${repo.path}/.git/wtx/branches`).map(
      (name) => `.git/wtx/branches/${name}/task.json`,
    );
    const noTask = JSON.stringify({ format: 1, history: [], title: null, planCommentId: null, costUsd: 0 });
    const saved = Object.fromEntries(tasks.map((file) => [file, repo.has(file) ? repo.read(file) : noTask]));
    const { body } = forge.request(1);
    const reset = () => {
      repo.write(saved);
      forge.requests.splice(1);
      forge.request(1).body = body;
      takeRequests({ forge });
      // Or the plays together would reach the server's limit of writes a minute.
      forge.writeTimes.length = 0;
    };
    const ending = () => ({
      requests: forge.requests.map(({ base, body, awaitedReviewers, labels }) => ({
        base,
        body,
        awaitedReviewers,
        labels,
      })),
    });
    reset();
    await work.json('commit');
    const [end, usual] = [ending(), forge.calls.splice(0)];
    const each = {
      body: expect.stringContaining('## Stack'),
      awaitedReviewers: ['test-reviewer'],
      labels: ['bug'],
    };
    expect(end).toEqual({
      requests: [
        { ...each, base: 'main' },
        { ...each, base: 'a' },
      ],
    });

    const writesIn = (calls: { isWrite: boolean; text: string }[]) =>
      calls.flatMap(({ isWrite, text }) => (isWrite ? text : []));
    const lostWrite = OUTAGES.find((one) => one.service === 'forge' && one.ofWrites && one.lasts);
    const failures = [
      // A refusal that is not retried ends the command as an outage does, without the pauses.
      ...usual.map((_, index) => ({
        refusedFrom: index,
        begin: () => forge.fail('429', { nth: index + 1, times: Infinity }),
      })),
      ...writesIn(usual).map((_, index) => ({
        refusedFrom: Infinity,
        begin: () => strike({ forge }, lostWrite, index + 1),
      })),
    ];
    for (const [index, { refusedFrom, begin }] of failures.entries()) {
      reset();
      begin();
      const { exitCode } = await work.wtx('commit');
      const taken = writesIn(forge.calls.splice(0).slice(0, refusedFrom));
      forge.heal();
      await work.json('commit');
      expect(
        { exitCode, writes: [...taken, ...writesIn(forge.calls)].sort(), ...ending() },
        `failure ${index}`,
      ).toEqual({
        exitCode: 1,
        writes: writesIn(usual).sort(),
        ...end,
      });
    }
  });

  test('whichever read of CI fails, the answer is an error and never a pass', async () => {
    const workflows = {
      '.github/workflows/ci.yml': 'on: { pull_request: { paths: ["**"] } }',
      '.github/workflows/late.yml': 'on: push',
    };
    const { server, reconnect } = await connect(type);
    const { head } = server.addRequest({ branch: 'a', files: workflows });
    server.rules.fineGrainedToken = true;
    server.setChecks(head, [{ name: 'unit', state: 'failed', child: 'backend' }]);
    const read = async () => (await reconnect()).checks.on(head, 1);
    expect((await read()).state).toBe('failed');
    const calls = server.calls.splice(0).map(({ text }) => text);
    expect(calls.length).toBeGreaterThan(6);

    for (const text of calls) {
      server.fail('429', { match: new RegExp(`^${escapeRegExp(text)}$`), times: Infinity });
      expect((await failure(read())).code, text).toBe('forge_rate_limited');
      server.heal();
    }
  });
});
