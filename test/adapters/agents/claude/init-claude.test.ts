import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CLAUDE_SKILL_TEXT } from '../../../../src/adapters/agents/claude/install/skill-text.ts';
import { withSkillDigest } from '../../../../src/adapters/agents/claude/install/skill.ts';
import { readInvocation } from '../../../../src/cli/invocation.ts';
import { ScriptedModel } from '../../../support/claude/model.ts';
import { Sandbox } from '../../../support/sandbox.ts';
import catalog from '../../../../dist/catalog.json' with { type: 'json' };

const SKILL_FILE = '.claude/skills/wtx/SKILL.md';
const statuses = ({ skill, server }) => [skill.status, server.status];

test('the skill names only commands and flags that exist', () => {
  const lines = CLAUDE_SKILL_TEXT.match(/(?<=`wtx )[^`]+/g)!.filter((line) => !line.startsWith('help'));
  expect(lines.length).toBeGreaterThan(10);
  for (const line of lines) {
    const { command, unknownFlags, positionals } = readInvocation(catalog, line.split(' '));
    expect({ line, runnable: command?.runnable, unknownFlags }).toEqual({
      line,
      runnable: true,
      unknownFlags: [],
    });
    if (!command!.variadic) expect(positionals.length, line).toBeLessThanOrEqual(command!.args.length);
  }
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
    files(withSkillDigest('Older.\n'), { command: '/gone/node', args: ['/gone/bin/wtx.cjs', 'mcp'] }),
  );
  expect(statuses(await box.root.json('init', 'claude'))).toEqual(['updated', 'updated']);
  expect(JSON.parse(folder.read('.claude.json')).mcpServers.wtx).toMatchObject({
    command: 'wtx',
    args: ['mcp'],
  });

  const skill = folder.read('skills/wtx/SKILL.md');
  expect(skill).toContain(CLAUDE_SKILL_TEXT);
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
