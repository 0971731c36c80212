import { appendFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readStatusLineInput, statusLineFor } from '../../../src/adapters/agents/claude/status-line.ts';
import { countAgentUsage, readAgentUsage } from '../../../src/core/agents/status/usage.ts';
import { Sandbox } from '../../support/sandbox.ts';

type Report = [launchId: string, conversationId: string, totalUsd: number, mode?: 'headless'];

test.for<[string, Report[], { interactive: number; headless: number }]>([
  [
    'a total that is repeated',
    [
      ['1', 'a', 1],
      ['1', 'a', 1],
      ['1', 'a', 3],
    ],
    { interactive: 3, headless: 0 },
  ],
  [
    'a report that comes late',
    [
      ['1', 'a', 2],
      ['1', 'a', 1],
      ['1', 'a', 3],
    ],
    { interactive: 3, headless: 0 },
  ],
  [
    '/clear, and back',
    [
      ['1', 'a', 2],
      ['1', 'b', 0],
      ['1', 'b', 1],
      ['1', 'a', 3],
    ],
    { interactive: 4, headless: 0 },
  ],
  [
    'a resume',
    [
      ['1', 'a', 2],
      ['2', 'a', 2],
      ['2', 'a', 3],
    ],
    { interactive: 3, headless: 0 },
  ],
  [
    'a resume after a kill',
    [
      ['1', 'a', 2],
      ['2', 'a', 0],
      ['2', 'a', 1],
    ],
    { interactive: 3, headless: 0 },
  ],
  [
    'both modes',
    [
      ['1', 'a', 2, 'headless'],
      ['2', 'a', 3],
      ['3', 'a', 7, 'headless'],
    ],
    { interactive: 1, headless: 6 },
  ],
])('cost is counted once across %s', ([, reports, expected]) => {
  const { path } = new Sandbox().root;
  let headless = 0;
  for (const [launchId, conversationId, totalUsd, mode] of reports) {
    const increase = countAgentUsage(path, { launchId, conversationId, isInteractive: !mode }, () => ({
      totalUsd,
    }));
    if (mode) headless += increase;
  }
  expect({ interactive: readAgentUsage(path).interactiveUsd, headless }).toEqual(expected);
});

test("tokens count each reply once, subagents' too, however the transcript is cut between reads", () => {
  const { root } = new Sandbox();
  const reply = (id: string, output_tokens: number) => {
    const usage = {
      input_tokens: 10,
      cache_creation_input_tokens: 5,
      cache_read_input_tokens: 100,
      output_tokens,
    };
    return `${JSON.stringify({ type: 'assistant', message: { id, usage, content: 'é' } })}\n`;
  };
  const transcript = Buffer.from(
    [reply('a', 1), '{"usage" damaged\n', reply('a', 7), reply('b', 2)].join(''),
  );
  root.write({ 's.jsonl': '', 's/subagents/agent-1.jsonl': reply('c', 30) });
  const { read } = readStatusLineInput({ session_id: 's', transcript_path: root.at('s.jsonl').path });

  for (let start = 0; start < transcript.length; start += 37) {
    appendFileSync(root.at('s.jsonl').path, transcript.subarray(start, start + 37));
    countAgentUsage(root.path, { launchId: '1', conversationId: 's', isInteractive: true }, read);
  }

  expect(readAgentUsage(root.path).tokens).toEqual({ input: 45, cached: 300, output: 39 });
});

test("the person's status line gets the same input, and a folder's own is used only if the code is theirs", async () => {
  const { root, home } = new Sandbox();
  const settings = (command: string) =>
    JSON.stringify({ statusLine: { type: 'command', command, padding: 2 } });
  home.write({ 'settings.json': settings(`printf 'user '"'s'"; cat # a comment`) });
  root.write({ '.claude/settings.json': settings('echo project') });
  const shown = async (foreign: boolean) => {
    process.env.CLAUDE_CONFIG_DIR = home.path;
    const { command, padding } = statusLineFor({ cwd: root.path, env: {}, foreign }) as never;
    delete process.env.CLAUDE_CONFIG_DIR;
    return { padding, text: (await root.run('sh', ['-c', command], { input: '{"a":"\\n $x"}' })).stdout };
  };

  expect({ own: await shown(false), foreign: await shown(true) }).toEqual({
    own: { padding: 2, text: 'project' },
    foreign: { padding: 2, text: `user 's'{"a":"\\n $x"}` },
  });
});
