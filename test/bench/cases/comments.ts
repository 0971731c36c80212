import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { buildSchema } from 'graphql';
import { execute } from '../../support/linear/execute.ts';
import { Workspace } from '../../support/linear/workspace.ts';
import { generate } from '../repositories.ts';
import type { ScaleCase } from './case.ts';

/** In threads of four. */
function discussion(size: number) {
  return Array.from({ length: size }, (_, index) => ({
    id: `comment-${index}`,
    parentId: index % 4 === 0 ? null : `comment-${index - (index % 4)}`,
    author: 'Bench',
    body: `Remark ${index}. ${'The retry should wait a little longer. '.repeat(10)}`,
    createdAt: new Date(1_700_000_000_000 + index * 60_000).toISOString(),
    editedAt: null,
  }));
}

const showsAll = (size: number) => (stdout: string) =>
  assert.equal(stdout.match(/Remark \d+/g)?.length, size);

export const LOCAL_COMMENTS: ScaleCase = {
  name: 'comments-local',
  work: 'ticket show, a local ticket',
  unit: 'comments',
  size: 200,
  async prepare(world, size) {
    const cwd = await generate(world, `comments-${size}`, { files: 1 });
    const id = world.run(cwd, ['wtx', 'ticket', 'create', 'A long discussion']);
    const file = join(cwd, '.git/wtx/tickets', `${id}.json`);
    writeFileSync(
      file,
      JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), comments: discussion(size) }),
    );
    return () => ({ cwd, command: ['wtx', 'ticket', 'show', id], check: showsAll(size) });
  },
};

export const LINEAR_COMMENTS: ScaleCase = {
  ...LOCAL_COMMENTS,
  name: 'comments-linear',
  work: "ticket show, from the tests' Linear on loopback",
  async prepare(world, size) {
    const workspace = new Workspace();
    workspace.addTicket('ENG-1');
    for (const { body, id, parentId, createdAt } of discussion(size))
      workspace.addComment('ENG-1', body, { id, parentId: parentId ?? undefined, createdAt });
    const env = { LINEAR_API_KEY: 'lin_api_made_up', WTX_LINEAR_API_URL: await serve(workspace) };
    return () => ({
      cwd: world.root,
      command: ['wtx', 'ticket', 'show', 'ENG-1'],
      env,
      check: showsAll(size),
    });
  },
};

async function serve(workspace: Workspace): Promise<string> {
  const schema = buildSchema(readFileSync('test/support/linear/schema.graphql', 'utf8'));
  const server = createServer(async (request, response) => {
    const { result } = execute(schema, workspace, JSON.parse(await text(request)));
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(result));
  });
  await once(server.unref().listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
}
