import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

const PATIENTLY = { timeout: 60_000, interval: 100 };
const HOSTILE = '<!channel> $(touch owned) ``` \x1b]0;x\x07& \\n';

/** A `claude` that reports each line typed at it as the last message of a turn. */
function scriptTalkingAgent(box: Sandbox) {
  const report = (fields: string) =>
    `printf '{"session_id":"s","transcript_path":"/none",${fields}}' "$said" | wtx __hook report $$`;
  box.script(
    'claude',
    `${report('"hook_event_name":"SessionStart%s"')}
     echo ready; while read -r said; do ${report('"hook_event_name":"Stop","last_assistant_message":%s')}; done`,
  );
}

async function startSlack(status: () => number) {
  const posts: string[] = [];
  const server = createServer(async (request, response) => {
    posts.push(JSON.parse(await text(request)).text);
    response.writeHead(status()).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { posts, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/made-up-path` };
}

test('each notifier gets a need once, as data, unless the person is looking at the agent', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  const { path: root } = box.root;
  let slackStatus = 200;
  const slack = await startSlack(() => slackStatus);
  box.root.write({ desktop: '', command: '', raw: '' });
  for (const program of ['notify-send', 'osascript'])
    box.script(program, `printf '%s\\n' "$@" >> ${root}/desktop`);
  const command = `cat >> ${root}/command; if [ -e ${root}/hang ]; then sleep 600; fi`;
  box.settings({ notify: { desktop: true, slack: slack.url, command } });
  scriptTalkingAgent(box);
  await repo.create('a#{b}');
  const terminal = await Terminal.open(context, repo);
  await terminal.run(`wtx open 'a#{b}' --claude --tmux`);
  await vi.waitFor(
    () => expect(terminal.tmux('capture-pane', '-p', '-t', ':1')).toContain('ready'),
    PATIENTLY,
  );
  // The person's terminal is a pane of a second session, which records what it is sent.
  const attach = `sleep 0.2; TMUX= exec tmux -S ${root}/tmux attach -t 0`;
  terminal.tmux(
    'new-session',
    '-d',
    '-s',
    'person',
    attach,
    ';',
    'pipe-pane',
    '-t',
    'person',
    `cat >> ${root}/raw`,
  );
  await vi.waitFor(() => expect(terminal.tmux('list-clients')).not.toBe(''), PATIENTLY);
  const agent = async () => (await repo.json('status', 'a#{b}')).agent;
  const endTurn = async (said: string) => {
    terminal.tmux('send-keys', '-t', '0:1', '-l', `${JSON.stringify(said)}\n`);
    await vi.waitFor(async () => expect((await agent()).lastMessage).toContain(said.slice(0, 9)), PATIENTLY);
  };
  const commandGot = () =>
    box.root
      .read('command')
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  const windowName = () => terminal.tmux('display-message', '-p', '-t', '0:1', '#{window_name}').trim();

  await endTurn(HOSTILE);
  await vi.waitFor(() => {
    expect(slack.posts).toEqual(["a#{b} (app): done\n```&lt;!channel&gt; $(touch owned) ''' &amp; \\n```"]);
    expect(box.root.read('desktop')).toContain('wtx: a#{b} (app): done\n');
    expect(commandGot()).toMatchObject([
      { event: 'done', branch: 'a#{b}', message: '<!channel> $(touch owned) ``` & \\n' },
    ]);
    expect(box.root.read('raw')).toContain(
      '\x1b]9;wtx: a#{b} (app): done: <!channel> $(touch owned) ``` & \\n\x1b\\',
    );
    expect(box.root.read('raw')).toContain('\x07');
  }, PATIENTLY);
  expect(windowName()).toBe('a#{b} [done]');

  // A need that is left out has no sign, so the person stays for several of the supervisor's looks.
  terminal.tmux('select-window', '-t', '0:1');
  await endTurn('Seen by the person');
  await vi.waitFor(
    async () => expect(Date.now() - Date.parse((await agent()).since)).toBeGreaterThan(2000),
    PATIENTLY,
  );
  terminal.tmux('select-window', '-t', '0:0');

  slackStatus = 404;
  box.root.write({ hang: '' });
  await endTurn('Not delivered');
  await vi.waitFor(() => expect(commandGot().at(-1).message).toBe('Not delivered'), PATIENTLY);
  expect((await agent()).notifyFailure).toBeNull();
  await vi.waitFor(async () => expect((await agent()).notifyFailure).not.toBeNull(), {
    ...PATIENTLY,
    interval: 2000,
  });

  expect((await repo.wtx('status', 'a#{b}')).stdout).toMatch(
    /Notify +failed. notify.slack: Slack answered with HTTP 404. notify.command: It did not end in 10 s./,
  );
  expect({ needs: commandGot().length, posts: slack.posts.length, owned: repo.has('owned') }).toEqual({
    needs: 2,
    posts: 2,
    owned: false,
  });
  expect((await repo.wtx('config', 'view', 'notify')).stdout).not.toContain('made-up-path');
});
