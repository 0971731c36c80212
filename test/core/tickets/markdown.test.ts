import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readTicket } from '../../../src/core/tickets/read-and-write.ts';
import { renderTicket } from '../../../src/core/tickets/markdown.ts';
import { LINEAR_KEY, LinearServer } from '../../support/linear/server.ts';
import { command, withLinear } from './support.ts';

it('prints threads oldest first, with no control characters', async () => {
  const { linear, repo } = await withLinear();
  linear.edit('ENG-1', {
    title: 'Greet\u001b[2J\npeople',
    description: 'Say\u001b]0;title\u0007 hello.\r',
    labels: ['bug'],
  });
  linear.addTicket('ENG-2', { title: 'Wave', parent: 'ENG-1' });
  const { id } = linear.addComment('ENG-1', 'Why?', { createdAt: '2025-01-01T09:00:00.000Z' });
  linear.addComment('ENG-1', 'Deployed\u202e', { author: null, createdAt: '2025-01-02T09:00:00.000Z' });
  linear.addComment('ENG-1', 'Two\nlines', {
    parentId: id,
    author: 'Test User',
    createdAt: '2025-01-03T09:00:00.000Z',
  });

  expect((await repo.wtx('ticket', 'show', 'ENG-1')).stdout.replace(/ +$/gm, '')).toBe(`# ENG-1: Greet people

- State: Todo
- Labels: bug
- URL: https://linear.app/test/issue/ENG-1/greet-2j-people

Say hello.

## Sub-tickets

- ENG-2 (Todo): Wave

## Comments (3)

### 1. Test Colleague, 2025-01-01 09:00 UTC

Why?

> **Reply from Test User, 2025-01-03 09:00 UTC**
>
> Two
> lines

### 2. a bot, 2025-01-02 09:00 UTC

Deployed`);
});

it('prints all of 2,000 comments, a page of 250 at a time', async () => {
  const { linear, repo } = await withLinear();
  const bodies = Array.from({ length: 2000 }, (_, index) => `Note ${index}`);
  for (const body of bodies) linear.addComment('ENG-1', body);
  expect((await repo.wtx('ticket', 'show', 'ENG-1')).stdout.match(/^Note \d+$/gm)).toEqual(bodies);
  expect(linear.takeRoundTrips()).toBe(8);
});

it("caches the tracker's images, and shows the key to no other origin", async () => {
  const { linear, repo } = await withLinear();
  const elsewhere = await LinearServer.start({ env: {} });
  const picture = Buffer.from([137, 80, 78, 71]);
  const own = linear.addUpload('own', picture);
  const foreign = elsewhere.addUpload('foreign', picture);
  const leaving = linear.addUpload('leaving', { redirect: elsewhere.addUpload('target', picture) });
  const staying = linear.addUpload('staying', { redirect: '/uploads/own' });
  linear.edit('ENG-1', { description: `![a](${own}?signature=1 "Title") ![b](${foreign}) ![c](${leaving})` });
  linear.addComment('ENG-1', `![d](${staying})`);

  const project = await command(repo);
  const ticket = await readTicket(project, 'ENG-1');
  const markdown = await renderTicket(project, ticket);
  const [a, b, c, d] = Array.from(markdown.matchAll(/!\[\w\]\(([^\s)]+)/g), ([, target]) => target);
  expect(readFileSync(a)).toEqual(picture);
  expect(b).toEqual(foreign);
  expect(c).toEqual(leaving);
  expect(readFileSync(d)).toEqual(picture);
  expect(project.said).toEqual(['warning: Could not download 1 image: HTTP 401.\n']);
  expect(elsewhere.downloads).toEqual([{ path: '/uploads/target', authorization: undefined }]);

  linear.downloads.length = 0;
  expect(await renderTicket(project, ticket)).toBe(markdown);
  expect(linear.downloads).toEqual([{ path: '/uploads/leaving', authorization: LINEAR_KEY }]);
});
