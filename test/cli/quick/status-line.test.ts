import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { ScriptedModel } from '../../support/claude/model.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { dataOf, see, seedTask, worktree } from '../../workflows/dashboard/support.ts';

/** An agent that has not reported yet, and so waits, for as long as its process lives. */
function launchedBy(pid: number) {
  const session = { format: 1, launchId: crypto.randomUUID(), mode: 'terminal', window: null, ending: null };
  const rest = { supervisor: { pid, startedAt: null }, launchedAt: new Date().toISOString(), countedUsd: 0 };
  return { 'agent.json': JSON.stringify({ ...session, ...rest }) };
}

test('it gives the ticket, the stage, the tasks and who waits, without git and without reading stdin', async () => {
  const box = new Sandbox();
  const repo = box.repo({ 'src/a.js': '' });
  const id = 'WT-1';
  await repo.json('ticket', 'create', 'Greet');
  const folder = await repo.create(id);
  const branch = folder.git('branch', '--show-current');
  seedTask(repo, branch, 'implementing');
  folder.write({ '.wtx/plan.md': '- [x] One\n- [ ] Two\n- [ ] Three\n' });
  const ended = repo.run('true', []);
  await ended;
  for (const [name, pid] of [
    [branch, process.pid],
    ['alive', process.pid],
    ['killed', ended.pid!],
  ] as const)
    dataOf(repo, name).write(launchedBy(pid));
  const expected = `${id} implementing 1/3 · agent waiting · 1 waiting elsewhere`;
  expect((await repo.wtx('status', id, '--line')).stdout).toBe(expected);
  expect(await folder.json('status', '--line')).toMatchObject({
    ticket: id,
    agent: 'waiting',
    othersWaiting: 1,
  });
  folder.git('switch', '--quiet', '--detach');

  box.script('git', 'echo git was run >&2; exit 1');
  const child = spawn('wtx', ['status', '--line'], { cwd: folder.at('src').path, env: box.env });
  const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  expect({ stdout, stderr, exitCode: child.exitCode }).toEqual({
    stdout: `${expected}\n`,
    stderr: '',
    exitCode: 0,
  });
  expect((await box.root.wtx('-C', 'app', 'status', '--line')).stdout).toBe('main · 2 waiting elsewhere');
});

test('it is silent outside a repository, and about damaged files and bad settings', async () => {
  const box = new Sandbox();
  const repo = box.repo({ '.wtxrc.yaml': 'workflow: [' });
  dataOf(repo, 'main').write({ 'task.json': '{', 'agent.json': '[]', 'worktree.json': 'null' });
  expect(await repo.wtx('status', '--line')).toMatchObject({ stdout: 'main', stderr: '', exitCode: 0 });
  for (const flags of [[], ['-C', 'nowhere'], ['--yes']])
    expect(await box.root.wtx('status', '--line', ...flags)).toMatchObject({
      stdout: '',
      stderr: '',
      exitCode: 0,
    });
});

test.for([
  ['bash', `PROMPT_COMMAND='PS1="[$(wtx status --line)] "'`],
  ['zsh', `setopt prompt_subst prompt_bang; precmd() { PS1="[$(wtx status --line)] " }`],
] as const)(
  'a branch name runs nothing in a prompt of %s that expands it',
  async ([shell, setUp], context) => {
    const folder = worktree(new Sandbox().repo(), 'é$(>a)`>b`%n!x');
    const terminal = await Terminal.open(context, folder, { shell });
    await terminal.run(setUp);
    await see(terminal, '[é___a___b__n_x]');
    expect(folder.git('status', '--porcelain')).toBe('');
  },
);

test("Claude Code shows it as its status line, for the session's directory", async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  await ScriptedModel.withClaudeCode(context, box);
  const statusLine = { type: 'command', command: 'wtx status --line' };
  box.home.write({ '.claude/settings.json': JSON.stringify({ statusLine }) });
  const folder = worktree(repo, 'greeting');
  seedTask(repo, 'greeting', 'awaiting_user_test');
  const terminal = await Terminal.open(context, folder);
  terminal.start('claude');
  expect(await see(terminal, /greeting awaiting/)).toContain('greeting awaiting user test');
});
