import { readdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { slashCommandTexts } from '../../../../src/adapters/agents/claude/install/command-texts.ts';
import {
  DIGEST_NOTE,
  withJsonDigest,
  withMarkdownDigest,
} from '../../../../src/adapters/agents/claude/install/managed-files.ts';
import { readInvocation } from '../../../../src/cli/invocation.ts';
import { ScriptedModel } from '../../../support/claude/model.ts';
import { Sandbox } from '../../../support/sandbox.ts';
import catalog from '../../../../dist/catalog.json' with { type: 'json' };

const PLUGIN = '.claude/skills/wtx';
const SKILL_FILE = `${PLUGIN}/SKILL.md`;
const statuses = ({ skill, server }) => [skill.status, server.status];

/** For tests of the files alone. It lists the plugin as Claude Code does. */
function boxWithStandIn(enabled = true) {
  const box = new Sandbox();
  box.script('claude', `echo '[{"id": "wt@skills-dir", "enabled": ${enabled}}]'`);
  return box;
}

test('the skill has every command, and it and the slash commands name only commands and flags that exist', async () => {
  const box = boxWithStandIn(false);
  expect((await box.root.wtx('init', 'claude')).stderr).toContain('claude plugin enable wt@skills-dir');
  const skill = box.home.read(SKILL_FILE);
  const commands = slashCommandTexts();
  const lines = [skill, ...commands.map(([, text]) => text)]
    .flatMap((text) => text.match(/(?<=`wtx )[^`]+/g)!)
    .filter((line) => !line.startsWith('help'));
  const named = lines.map((line) => {
    const { command, unknownFlags, positionals } = readInvocation(catalog, line.split(' '));
    expect({ line, runnable: command?.runnable, unknownFlags }).toEqual({
      line,
      runnable: true,
      unknownFlags: [],
    });
    if (!command!.variadic) expect(positionals.length, line).toBeLessThanOrEqual(command!.args.length);
    return command!.name;
  });
  const visible = catalog.commands.filter(({ runnable, hidden }) => runnable && !hidden);
  expect(visible.map(({ name }) => name).filter((name) => !named.includes(name))).toEqual([]);

  for (const [name, text] of commands) {
    const { unknownFlags } = readInvocation(catalog, [name, ...(text.match(/(?<=`)--?[a-z-]+/g) ?? [])]);
    expect({ name, unknownFlags, hasInlineShell: /!`|`!/.test(text) }).toEqual({
      name,
      unknownFlags: [],
      hasInlineShell: false,
    });
  }
});

test("it upgrades 0.1.0's install and an older plugin, keeps edits, and doctor notices what is stale", async () => {
  const box = boxWithStandIn();
  const plugin = box.home.at(PLUGIN);
  const diagnosis = async () =>
    JSON.parse((await box.root.wtx('doctor', '--json')).stdout).checks.find(({ name }) => name === 'plugin');
  box.home.write({
    // The last line is as 0.1.0 wrote it.
    [SKILL_FILE]: 'Older.\n<!-- wtx init claude updates this file until you edit it. e2da718ddcf977db -->\n',
    '.claude.json': JSON.stringify({ mcpServers: { wtx: { command: 'wtx', args: ['mcp'] } } }),
  });
  expect(await diagnosis()).toMatchObject({ status: 'warn', fix: 'wt init claude' });
  expect(await box.root.json('init', 'claude', '--worktrees')).toMatchObject({
    skill: { status: 'updated' },
    server: { status: 'present' },
    plugin: { status: 'added', worktrees: true },
  });

  const edited = `${plugin.read('commands/commit.md')}Always add a haiku.\n`;
  plugin.write({
    'commands/commit.md': edited,
    'commands/mine.md': 'Mine.\n',
    'commands/retired.md': withMarkdownDigest('Retired.\n'),
    'commands/start.md': withMarkdownDigest('Older.\n'),
    '.claude-plugin/plugin.json': withJsonDigest(`{"name": "wt", "metadata": {"note": "${DIGEST_NOTE}"}}`),
  });
  expect((await box.root.json('init', 'claude')).plugin).toEqual({
    file: plugin.path,
    status: 'updated',
    kept: [plugin.at('commands/commit.md').path],
    worktrees: true,
  });
  expect({
    commands: readdirSync(plugin.at('commands').path).join(' '),
    commit: plugin.read('commands/commit.md'),
    start: plugin.read('commands/start.md'),
    version: JSON.parse(plugin.read('.claude-plugin/plugin.json')).version,
  }).toEqual({
    commands: 'commit.md finish.md fix.md mine.md review.md start.md status.md',
    commit: edited,
    start: expect.stringContaining('--plan-only'),
    version: catalog.version,
  });
  expect(await diagnosis()).toMatchObject({ status: 'ok', message: expect.stringContaining('1 file') });

  expect((await box.root.json('init', 'claude', '--no-worktrees')).plugin.worktrees).toBe(false);
  const hooks = plugin.read('hooks/hooks.json').replace('Bash|', '');
  expect(hooks).not.toContain('WorktreeCreate');
  plugin.write({ 'hooks/hooks.json': hooks });
  const { stdout, stderr } = await box.root.wtx('init', 'claude', '--worktrees', '--json');
  expect({ plugin: JSON.parse(stdout).plugin, stderr, hooks: plugin.read('hooks/hooks.json') }).toMatchObject(
    {
      plugin: { status: 'kept', worktrees: false },
      stderr: expect.stringContaining('claude --worktree is as it was'),
      hooks,
    },
  );
});

test('Claude Code connects to the server and offers the skill, and keeps its other settings', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  const model = await ScriptedModel.withClaudeCode(context, box);
  const other = { type: 'stdio', command: 'true', args: [] };
  const before = JSON.stringify({ ...JSON.parse(box.home.read('.claude.json')), mcpServers: { other } });
  box.home.write({ '.claude.json': before, '.claude/settings.json': '{"model": "haiku"}' });

  expect((await box.root.wtx('init', 'claude', '--dry-run')).stdout).toContain(
    `Would add the skill: ~/${SKILL_FILE}`,
  );
  expect(box.home.read('.claude.json')).toEqual(before);
  expect(box.home.has(SKILL_FILE)).toEqual(false);

  expect(statuses(await box.root.json('init', 'claude'))).toEqual(['added', 'added']);
  const written = () => [SKILL_FILE, '.claude.json'].map((file) => statSync(box.home.at(file).path).mtimeMs);
  const first = written();
  expect(statuses(await box.root.json('init', 'claude'))).toEqual(['present', 'present']);
  expect(written()).toEqual(first);
  expect(JSON.parse(box.home.read('.claude.json'))).toMatchObject(JSON.parse(before));
  expect(box.home.read('.claude/settings.json')).toBe('{"model": "haiku"}');

  model.when(
    /Which worktrees/,
    { tool: 'Skill', input: { skill: 'wtx' } },
    { tool: 'mcp__wtx__list_worktrees', input: {} },
  );
  const allowed = ['--allowedTools', 'Skill,mcp__wtx__list_worktrees'];
  const run = await repo.run('claude', ['-p', ...allowed], { input: 'Which worktrees are there?' });
  expect(run.exitCode, run.stderr).toBe(0);
  expect(model.calls[0].prompt).toContain('wtx: Work with git worktrees and tickets');
  expect(model.calls.at(-1)!.prompt).toContain('Prefer it to `git worktree`');
  expect(model.calls.at(-1)!.toolResults).toContain(repo.path);
});

test("it updates what an older wtx wrote, and keeps what is the user's", async (context) => {
  const box = new Sandbox();
  await ScriptedModel.withClaudeCode(context, box);
  const folder = box.root.at('elsewhere');
  box.env.CLAUDE_CONFIG_DIR = folder.path;
  const files = (skill: string, wtx: object) => ({
    'skills/wtx/SKILL.md': skill,
    '.claude.json': JSON.stringify({ mcpServers: { wtx } }),
  });

  folder.write(
    files(withMarkdownDigest('Older.\n'), { command: '/gone/node', args: ['/gone/bin/wtx.cjs', 'mcp'] }),
  );
  expect(statuses(await box.root.json('init', 'claude'))).toEqual(['updated', 'updated']);
  expect(JSON.parse(folder.read('.claude.json')).mcpServers.wtx).toMatchObject({
    command: 'wtx',
    args: ['mcp'],
  });

  const skill = folder.read('skills/wtx/SKILL.md');
  expect(skill).toContain('## Rules');
  for (const edited of [skill.replace('## Rules', '## My rules'), `${skill}Mine.\n`, 'Mine.\n']) {
    const own = files(edited, { command: 'wtx', args: ['mcp'], env: { WTX_PROFILE: 'work' } });
    folder.write(own);
    expect(statuses(await box.root.json('init', 'claude'))).toEqual(['kept', 'kept']);
    expect(Object.keys(own).map((file) => folder.read(file))).toEqual(Object.values(own));
  }
});

test('a missing or failing Claude Code, or a damaged file of its, is an error that changes nothing', async () => {
  const box = new Sandbox();
  expect(await box.root.error(1, 'init', 'claude')).toMatchObject({
    hint: expect.stringContaining('npm install'),
  });
  box.script('claude', 'echo "Blocked by policy" >&2; exit 1');
  expect(await box.root.error(1, 'init', 'claude')).toMatchObject({ details: ['Blocked by policy'] });
  box.home.write({ '.claude.json': '{"mcpServers": ' });
  expect(await box.root.error(1, 'init', 'claude')).toMatchObject({ code: 'claude_settings_damaged' });
  expect(box.home.read('.claude.json')).toEqual('{"mcpServers": ');
  expect(box.home.has('.claude')).toEqual(false);
});
