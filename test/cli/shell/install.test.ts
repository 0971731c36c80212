import { lstatSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { needProgram } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';

test.for([
  ['bash', process.platform === 'darwin' ? '.bash_profile' : '.bashrc'],
  ['zsh', 'zsh/.zshrc'],
  ['fish', 'xdg/fish/config.fish'],
])('after --install, a new %s has wt', async ([shell, file], context) => {
  const program = needProgram(context, shell);
  const { home, env } = new Sandbox();
  Object.assign(env, { SHELL: program, ZDOTDIR: `${home.path}/zsh`, XDG_CONFIG_HOME: `${home.path}/xdg` });

  expect(await home.json('init', '--install')).toMatchObject({ status: 'added', file: home.at(file).path });
  const login = process.platform === 'darwin' ? ['-l'] : [];
  const { stdout } = await home.run(program, [...login, '-i', '-c', 'wt --version']);
  expect(stdout).toMatch(/^\d+\.\d+\.\d+$/m);
});

test('the line is added once, through a link, and not by a dry run', async () => {
  const { home } = new Sandbox();
  const before = '# eval "$(wtx init zsh)"\nexport A=1';
  home.write({ 'dotfiles/zshrc': before });
  symlinkSync('dotfiles/zshrc', `${home.path}/.zshrc`);

  const { line, status } = await home.json('init', 'zsh', '--install', '--dry-run');
  expect({ status, zshrc: home.read('.zshrc') }).toEqual({ status: 'planned', zshrc: before });
  await home.json('init', 'zsh', '--install');
  expect((await home.wtx('init', 'zsh', '--install')).stdout).toBe('~/.zshrc already loads wtx.');
  expect(home.read('dotfiles/zshrc')).toBe(`${before}\n${line}\n`);
  expect(lstatSync(`${home.path}/.zshrc`).isSymbolicLink()).toBe(true);
  expect((await home.json('init', 'zsh', '--install', '--name', 'w')).status).toBe('added');
});

test('what cannot be installed says why', async () => {
  const { home, env } = new Sandbox();
  Object.assign(env, { SHELL: '/bin/tcsh', ZDOTDIR: `${home.path}/.gitconfig` });
  expect((await home.error(2, 'init', '--install')).code).toBe('unknown_shell');
  expect(await home.wtx('init', 'zsh', '--name', 'w; touch x')).toMatchObject({ exitCode: 2, stdout: '' });
  expect((await home.error(1, 'init', 'zsh', '--install')).hint).toContain('eval "$(wtx init zsh)"');
});

test('the quick path and the full command print the same script', async () => {
  const { home } = new Sandbox();
  const { script } = await home.json('init', 'powershell', '--name', 'w');
  expect((await home.wtx('init', 'powershell', '--name', 'w')).stdout).toBe(script);
  expect(script).toContain('function global:w {');
});
