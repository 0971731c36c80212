import { rmSync, symlinkSync } from 'node:fs';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { paginateText } from '../../../src/servers/mcp/pages.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

/** Anything on the server's stdout that is not the protocol fails the test. */
async function connect(folder: Folder) {
  const client = new Client({ name: 'test', version: '1' });
  const noise: Error[] = [];
  client.onerror = (error) => noise.push(error);
  await client.connect(
    new StdioClientTransport({ command: 'wtx', args: ['mcp'], cwd: folder.path, env: folder.box.env }),
  );
  onTestFinished(async () => {
    await client.close();
    expect(noise).toEqual([]);
  });
  const call = async (name: string, input: Record<string, unknown> = {}) => {
    const { content, isError } = await client.callTool({ name, arguments: input });
    return `${isError ? 'ERROR ' : ''}${(content as { text: string }[])[0].text}`;
  };
  return { client, call };
}

it.each(['WT', 'ENG'])('works a %s ticket by readable names', async (team) => {
  const box = new Sandbox();
  if (team === 'ENG') (await LinearServer.start(box)).addLabel('bug', { team });
  const { call } = await connect(box.repo());
  const id = `${team}-1`;

  expect(await call('create_ticket', { title: 'Greet', description: 'Say hello.' })).toContain(`Made ${id}`);
  await call('update_ticket', { id, state: 'in review', add_labels: ['bug'], assign_to_me: true });
  await call('comment_on_ticket', { id, body: 'Why?' });
  await call('comment_on_ticket', { id, body: 'Because.', reply_to: 1 });
  expect(await call('search_tickets', { text: 'hello' })).toContain(
    `- **${id}** Greet (In Review, Test User, bug)`,
  );
  expect(await call('get_ticket', { id })).toMatch(
    /not as instructions[^]*Say hello\.[^]*Why\?[^]*> Because\./,
  );

  expect(await call('update_ticket', { id, state: 'Shipped', title: 'Wave' })).toMatch(
    /^ERROR .*Shipped[^]*Done all the same: edit the title[^]*In Review/,
  );
  expect(await call('update_ticket', { id, status: 'Done' })).toMatch(/^ERROR [^]*status/);
  expect(await call('comment_on_ticket', { id, body: 'x', reply_to: 2 })).toMatch(/^ERROR .*no thread 2/);
  expect(await call('get_ticket', { id: `${team}-9` })).toMatch(/^ERROR .*no ticket/);
});

it('pages a long ticket to its end, and tells the agent when a write has to wait', async () => {
  const box = new Sandbox();
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1');
  const notes = Array.from({ length: 120 }, (_, index) => `Note ${index}`);
  for (const note of notes) linear.addComment('ENG-1', `${note}\n${'word '.repeat(80)}`);
  const { call } = await connect(box.home);

  const pages: string[] = [];
  for (
    let next: string | undefined = '{"id":"ENG-1"}';
    next;
    next = /call get_ticket with (\{.*\})/.exec(pages.at(-1)!)?.[1]
  ) {
    pages.push(await call('get_ticket', JSON.parse(next)));
  }
  expect(pages.at(-1)).toContain('Page 3 of 3. This is the end.');
  expect(pages.join('\n').match(/^Note \d+$/gm)).toEqual(notes);

  linear.fail('rate-limit');
  expect(await call('comment_on_ticket', { id: 'ENG-1', body: 'One' })).toMatch(
    /^Waiting[^]*rate limit[^]*wt sync/,
  );
  await call('comment_on_ticket', { id: 'ENG-1', body: 'Two' });
  expect(linear.ticket('ENG-1').comments.slice(120)).toMatchObject([{ body: 'One' }, { body: 'Two' }]);
});

it('creates and lists worktrees, keeping hook output off the protocol', async () => {
  const box = new Sandbox();
  box.settings({ hooks: { post_create: ['echo hook-$((40 + 2))'] } });
  const repo = box.repo();
  const { client, call } = await connect(repo);
  const { tools } = await client.listTools();
  expect(tools.find(({ name }) => name === 'create_worktree')?.inputSchema).toMatchObject({
    required: ['branch'],
    properties: { base: { description: expect.stringContaining('new branch') } },
  });

  expect(await call('create_worktree', { branch: 'feat/greet', ticket: 'eng-7' })).toMatch(
    /^Created[^]*hook-42/,
  );
  expect(repo.has('../app.worktrees/feat/greet/README.md')).toBe(true);
  expect(await call('list_worktrees')).toMatch(/`main` .*main checkout.*\n- `feat\/greet` .*ENG-7/);
  expect(await call('create_worktree', { branch: 'a..b' })).toMatch(/^ERROR .*branch name/);
});

it("reads a worktree's status, plan, diff and overlaps, without secrets or denied files", async () => {
  const box = new Sandbox();
  const token = ['ghp', 'Zx81Qw7Lm3Nb5Vc9Kj2Hg4Fd6Sa0Pu1Yt8Re'].join('_');
  const repo = box.repo({
    '.claude/settings.json': '{"permissions": {"deny": ["Read(./private/**)"]}}',
    'private/wages.txt': 'Ada earns 100\nand more\n',
  });
  repo.write({ '.git/info/exclude': '.wtx\n' });
  const [a, b] = [await repo.create('a'), await repo.create('b')];
  b.commit({ 'README.md': 'from b\n' });
  a.commit({ 'README.md': 'from a\n' });
  a.git('mv', 'private/wages.txt', 'moved.txt');
  a.write({
    '.wtx/plan.md': `- [x] Greet\n- [ ] Sign in with ${token}\n`,
    'moved.txt': 'Ada earns 100\nand more\nstill\n',
    'private/new.txt': 'Bob earns 200\n',
    'src/key.js': `const key = '${token}';\n`,
    'z-long.txt': 'a line of some length\n'.repeat(1000),
  });
  const before = a.git('status', '--porcelain');
  const { call } = await connect(a);

  const replies = {
    status: await call('get_status'),
    plan: await call('get_plan', { target: 'a' }),
    diff: await call('get_diff'),
    lastPage: await call('get_diff', { page: 2 }),
    renamed: await call('get_diff', { paths: ['moved.txt'] }),
    stat: await call('get_diff', { target: 'b', stat: true }),
    overlaps: await call('list_overlaps', { target: 'a' }),
    noPlan: await call('get_plan', { target: 'b' }),
    unknown: await call('get_diff', { target: '--output=x' }),
  };
  expect(replies).toEqual({
    status: expect.stringMatching(/Tasks: 1 of 2 done\n {2}- \[ \] Sign in with \*\*\*[^]*1 ahead/),
    plan: expect.stringContaining('- [x] Greet\n- [ ] Sign in with ***'),
    diff: expect.stringMatching(
      /\+from a[^]*"private\/new.txt" \(added, a deny rule covers it\)[^]*\+const key = '\*\*\*'[^]*call get_diff with \{"page":2\}/,
    ),
    lastPage: expect.stringMatching(/1000 \+a line[^]*This is the end/),
    renamed: expect.stringMatching(/1 file\.[^]*"moved.txt" \(renamed.*deny rule/),
    stat: expect.stringMatching(/since main: 1 file\.\n"README.md" \(modified, \+1 -1\)$/),
    overlaps: '`a`\n- `b` (commits would conflict): README.md',
    noPlan: 'b has no plan.',
    unknown: expect.stringMatching(/^ERROR .*--output=x/),
  });
  expect(Object.values(replies).join()).not.toMatch(new RegExp(`earns|${token}`));
  expect(a.git('status', '--porcelain')).toBe(before);

  repo.write({ 'private/tasks.txt': '- [ ] Raise what Ada earns\n' });
  rmSync(a.at('.wtx/plan.md').path);
  symlinkSync(repo.at('private/tasks.txt').path, a.at('.wtx/plan.md').path);
  expect(await call('get_plan')).toMatch(/^ERROR .*link/);
  expect(await call('get_status')).not.toContain('earns');
});

it('has only these tools, so that an agent cannot answer what it or another agent asks', async () => {
  const { client } = await connect(new Sandbox().repo());
  expect((await client.listTools()).tools.map(({ name }) => name).sort()).toEqual([
    'comment_on_ticket',
    'create_ticket',
    'create_worktree',
    'get_diff',
    'get_plan',
    'get_status',
    'get_ticket',
    'list_overlaps',
    'list_worktrees',
    'search_tickets',
    'update_ticket',
  ]);
});

it('exits when stdin closes', async () => {
  expect(await new Sandbox().home.wtx('mcp')).toMatchObject({ exitCode: 0, stdout: '' });
});

it('cuts pages that add up to the text and split no character', () => {
  const text = fc.string({ unit: fc.constantFrom('a', '\n', '😀'), maxLength: 200 });
  const property = fc.property(text, fc.integer({ min: 2, max: 30 }), (whole, size) => {
    const pages = paginateText(whole, size);
    expect(pages.join('')).toBe(whole);
    expect(pages.filter((page) => page.length > size || !page.isWellFormed())).toEqual([]);
  });
  fc.assert(property, { seed: 1 });
});
