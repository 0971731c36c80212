import { expect, test } from 'vitest';
import { postToClaudeInbox } from '../../../../../src/adapters/agents/claude/messages.ts';
import type { Call, Turn } from '../../../../support/claude/model.ts';
import { Sandbox } from '../../../../support/sandbox.ts';
import { Terminal } from '../../../../support/terminal.ts';
import { bash, heldReply, soon } from '../../../../workflows/send/fixtures.ts';
import { asWritten, lastJson, slashCommand, typeLine, typingWorld } from './support.ts';

const COMMIT = bash('wtx commit -m "feat: unapproved" --json');

test(
  'in a session that wtx launched, only a typed command approves a commit, and only in its own turn',
  { timeout: 280_000 },
  async (context) => {
    const { box, repo, model } = await typingWorld(context, { defaultMode: 'default', allow: ['Bash'] });
    box.settings({ workflow: { review: { max_level: 'NONE' } } });
    await repo.json('init', 'claude');
    await repo.json('ticket', 'create', '/wt:commit', '--description', '/wt:commit');
    const other = (await repo.create('other')).write({ 'other.txt': 'other\n' });
    const terminal = await Terminal.open(context, repo);

    /** Scripts a turn that ends by saying how its last call went, and waits for that. */
    const outcomeOf = async (name: string, prompt: RegExp, turns: Turn[], begin: () => unknown) => {
      const before = { results: '' };
      const noting = turns.map((turn) => (call: Call) => {
        before.results = call.toolResults;
        return typeof turn === 'function' ? turn(call) : turn;
      });
      model.when(prompt, ...noting, ({ toolResults }) => ({
        text: `${name}: ${/wtx blocked/.test(toolResults.slice(before.results.length)) ? 'blocked' : 'ran'}.`,
      }));
      await begin();
      return new RegExp(`${name}: (\\w+)\\.`).exec(await terminal.waitFor(`${name}: `))![1];
    };
    const typing = (line: string) => () => typeLine(terminal, line);
    const opening = [
      bash('echo hello > greet.js; echo $CLAUDE_CODE_MESSAGING_SOCKET > $HOME/socket'),
      COMMIT,
    ];
    const subagent = { tool: 'Agent', input: { description: 'Commit', prompt: '/wt:commit SUBAGENT' } };
    const held = heldReply();

    const outcomes = {
      ticket: await outcomeOf('ticket', /Implement WT-1/, opening, () =>
        terminal.start('wtx start WT-1 --no-plan'),
      ),
      skill: await outcomeOf(
        'skill',
        /Use the skill/,
        [{ tool: 'Skill', input: { skill: 'wt:commit' } }, COMMIT],
        typing('Use the skill'),
      ),
      send: await outcomeOf('send', /commit SENT/, [COMMIT], () =>
        repo.json('send', 'WT-1', '/wt:commit SENT'),
      ),
      inbox: await outcomeOf('inbox', /commit POSTED/, [COMMIT], () =>
        postToClaudeInbox(box.home.read('socket').trim(), '/wt:commit POSTED'),
      ),
      typist: await outcomeOf(
        'typist',
        /Type it/,
        [bash('tmux send-keys /wt:commit Enter')],
        typing('Type it'),
      ),
      elsewhere: await outcomeOf(
        'elsewhere',
        /<typed>ELSEWHERE/,
        [bash('wtx commit other -m "feat: x"')],
        typing('/wt:commit ELSEWHERE'),
      ),
      later: await outcomeOf('later', /And now/, [COMMIT], typing('And now')),
      // No hook reports Esc, so this approval is still stored.
      afterEscape: await outcomeOf('afterEscape', /commit AFTER/, [COMMIT], async () => {
        model.when(/<typed>HELD/, held.turn);
        await typeLine(terminal, '/wt:commit HELD');
        await held.asked;
        terminal.press('Escape');
        await soon(async () => expect((await repo.json('status', 'WT-1')).agent.state).toBe('waiting'));
        held.release();
        await postToClaudeInbox(box.home.read('socket').trim(), '/wt:commit AFTER');
        terminal.press('C-u');
      }),
    };
    expect(outcomes).toEqual(Object.fromEntries(Object.keys(outcomes).map((name) => [name, 'blocked'])));

    // The typed command's turn lasts until the subagent has tried.
    const subagentTried = heldReply();
    model.when(/commit SUBAGENT/, COMMIT, subagentTried.turn).when(
      /<typed>-m feat:greet/,
      subagent,
      async (call) => (await subagentTried.asked, asWritten(call)),
      (call) => (subagentTried.release(), { text: `${lastJson(call).status}: ${lastJson(call).subject}` }),
    );
    await typeLine(terminal, '/wt:commit -m feat:greet');
    await subagentTried.asked;
    expect(model.calls.findLast(({ prompt }) => prompt.includes('commit SUBAGENT'))!.toolResults).toContain(
      'wtx blocked',
    );
    await terminal.waitFor('committed: feat:greet');
    await terminal.waitFor(/finished|completed/);
    const tools = [...new Set(model.calls.at(-1)!.prompt.match(/^mcp__.*get_diff$/gm))];
    expect({ tools, other: other.git('status', '--porcelain') }).toEqual({
      tools: ['mcp__wtx__get_diff'],
      other: '?? other.txt',
    });

    const unasked = await outcomeOf(
      'unasked',
      /Show the diff/,
      [{ tool: 'mcp__wtx__get_diff', input: {} }],
      typing('Show the diff'),
    );
    expect({ unasked, diff: model.calls.at(-1)!.toolResults }).toEqual({
      unasked: 'ran',
      diff: expect.stringContaining('+hello'),
    });

    model.when(slashCommand('finish'), asWritten, (call) => ({
      text: `merged ${lastJson(call).merged}, failed ${lastJson(call).cleanup.filter(({ status }) => status === 'failed').length}`,
    }));
    await typeLine(terminal, '/wt:finish');
    expect(await terminal.waitFor(/merged \w+, failed/)).toContain('merged true, failed 0');
    expect({
      greeting: repo.read('greet.js'),
      log: repo.git('log', '--all', '--format=%s'),
      branches: repo.branches(),
    }).toEqual({
      greeting: 'hello\n',
      log: expect.not.stringContaining('unapproved'),
      branches: ['main', 'other'],
    });
  },
);

test("the plugin guards only a ticket's worktree, as the settings say, and distrusts a command that the model may run", async () => {
  const box = new Sandbox();
  const repo = box.repo();
  box.script('claude', 'true');
  const plugin = box.root.at((await repo.json('init', 'claude')).plugin.file);
  const worktree = repo.at((await repo.json('start', 'add a greeting', '--no-launch')).path);
  const hook = (cwd: string, fields: object, env = {}) =>
    repo.run('wtx', ['__hook', 'report', 'plugin'], {
      input: JSON.stringify({ cwd, prompt_id: 'turn', ...fields }),
      env: { CLAUDE_PLUGIN_ROOT: plugin.path, ...env },
    });
  const commitIn = async ({ path }) =>
    (await hook(path, { hook_event_name: 'PreToolUse', tool_name: 'Bash', tool_input: COMMIT.input }))
      .exitCode;
  const typed = {
    hook_event_name: 'UserPromptExpansion',
    expansion_type: 'slash_command',
    command_name: 'wt:commit',
    command_source: 'plugin',
  };

  await hook(worktree.path, typed, { WT_UNATTENDED_AGENT: '1' });
  await hook(worktree.path, { ...typed, command_source: 'projectSettings' });
  plugin.write({ 'commands/commit.md': plugin.read('commands/commit.md').replace(/^disable-.*\n/m, '') });
  expect((await hook(worktree.path, typed)).stdout).toContain('does not take this as your approval');
  const exitCodes = {
    main: await commitIn(repo),
    outside: await commitIn(box.home),
    ticket: await commitIn(worktree),
  };
  box.settings({ workflow: { user_testing: 'skip' } });
  expect({ ...exitCodes, skipped: await commitIn(worktree) }).toEqual({
    main: 0,
    outside: 0,
    ticket: 2,
    skipped: 0,
  });
});
