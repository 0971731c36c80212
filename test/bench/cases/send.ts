import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { streamOf } from '../../support/claude/wire.ts';
import { generate } from '../repositories.ts';
import type { Case } from './case.ts';

const KEY = 'sk-ant-made-up-key-for-loopback-tests';

export const SEND: Case = {
  name: 'send',
  work: 'send to an idle Claude Code, until its receipt',
  baseline: 'node -e 0',
  mostMs: 1000,
  runs: 10,
  async prepare(world) {
    // An earlier row may have left its stand-in on PATH, and this one needs the real program.
    rmSync(world.path('bin/claude'), { force: true });
    const cwd = await generate(world, 'send', { files: 1 });
    const answered = { hasCompletedOnboarding: true, customApiKeyResponses: { approved: [KEY.slice(-20)] } };
    world.write(
      'home/.claude.json',
      JSON.stringify({ ...answered, projects: { [cwd]: { hasTrustDialogAccepted: true } } }),
    );
    const env = {
      ...world.env,
      TMUX_TMPDIR: world.path('tmp'),
      ANTHROPIC_BASE_URL: await serveModel(),
      ANTHROPIC_API_KEY: KEY,
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
    };
    // The model is served by this process, so nothing that waits for the agent may block it.
    const run = async (file: string, ...args: string[]) =>
      (await promisify(execFile)(file, args, { cwd, env })).stdout;
    await run('wtx', 'create', 'idle');
    await run('wtx', 'open', 'idle', '--claude', '--tmux');
    const tmuxServer = Number(await run('tmux', 'display', '-p', '#{pid}'));
    world.keepRunning(tmuxServer);
    await run('wtx', 'send', 'idle', 'Are you there?');
    return {
      wtx: async () => {
        await run('wtx', 'wait', 'idle', '--timeout', '60s');
        const check = (stdout: string) => assert.match(stdout, /delivered/);
        return { cwd, env, command: ['wtx', 'send', 'idle', 'Hello'], check };
      },
      baseline: () => ({ cwd, command: ['node', '-e', '0'] }),
    };
  },
};

async function serveModel(): Promise<string> {
  const server = createServer(async (request, response) => {
    const body = await text(request);
    if (request.url?.split('?')[0] !== '/v1/messages') return response.writeHead(404).end('{}');
    response
      .writeHead(200, { 'content-type': 'text/event-stream' })
      .end(streamOf(JSON.parse(body).model, { text: 'Done.' }));
  });
  await once(server.unref().listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
