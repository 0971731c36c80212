import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal, type Shell } from '../../support/terminal.ts';

const QUESTION = /\((y\/N|Y\/n)\)/;

test.for(['bash', 'zsh', 'fish'] as Shell[])(
  'from a task to a merged change in %s',
  async (shell, context) => {
    const box = new Sandbox();
    const repo = box.repo({ 'src/app.js': '' });
    const terminal = await Terminal.withWt(context, repo.at('src'), { shell });
    const worktree = repo.at('../app.worktrees/feat/PROJ-123');

    async function answer(command: string, ...keys: string[]) {
      await terminal.run('clear');
      terminal.tmux('clear-history');
      const exitCode = terminal.start(command);
      await terminal.waitFor(QUESTION);
      terminal.press(...keys);
      return exitCode();
    }

    expect(await terminal.run('wt create feat/PROJ-123')).toBe(0);
    expect(await terminal.cwd()).toBe(`${worktree.path}/src`);
    await terminal.run('wt home');
    expect(await terminal.cwd()).toBe(repo.path);
    await terminal.run('cd -');
    expect(await terminal.cwd()).toBe(`${worktree.path}/src`);
    await terminal.run('cd -');
    expect(await terminal.cwd()).toBe(repo.path);

    terminal.type('wt swi\t');
    await terminal.waitFor('wt switch ');
    terminal.type('fe\t');
    await terminal.waitFor('wt switch feat/PROJ-123');
    expect(await terminal.run('')).toBe(0);
    expect(await terminal.cwd()).toBe(worktree.path);

    expect(await answer('wt destroy', 'C-c')).toBe(130);
    expect(worktree.has()).toBe(true);
    expect(await answer('wt destroy', 'y', 'Enter')).toBe(0);
    expect(await terminal.cwd()).toBe(repo.path);
    expect(worktree.has()).toBe(false);

    expect(await terminal.run('wt start "add a greeting"')).toBe(0);
    expect(terminal.screen()).toContain('npm install -g @anthropic-ai/claude-code');
    const task = repo.at(await terminal.cwd());
    expect(task.git('branch', '--show-current')).toContain('WT-1');
    task.write({ 'greeting.txt': 'hello\n' });

    expect(await terminal.run('wt commit -m "feat: greet"')).toBe(0);
    expect(task.git('log', '-1', '--format=%B')).toMatch(/feat: greet.*WT-1/s);

    expect(await answer('wt finish', 'y', 'Enter')).toBe(0);
    expect(await terminal.cwd()).toBe(repo.path);
    expect(repo.read('greeting.txt')).toBe('hello\n');
    expect(repo.branches()).toEqual(['main']);
    expect(task.has()).toBe(false);
    expect(JSON.parse(repo.read('.git/wtx/tickets/WT-1.json')).state).toBe('Done');
    expect(readdirSync(box.env.TMPDIR).filter((name) => name.startsWith('wtx.'))).toEqual([]);
  },
);
