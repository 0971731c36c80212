import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

test.for(['{', '{"format":1,"worktrees":7}', '{"format":99}'])(
  'a command in a subfolder says nothing of a homes.json that it cannot read (%s)',
  async (content) => {
    const box = new Sandbox();
    const repo = box.repo({ 'src/a': 'a' });
    await repo.create('a');
    const state = box.home.at('.local/state/wtx');
    expect(JSON.parse(state.read('homes.json')).worktrees).toMatchObject([{ main: repo.path }]);
    state.write({ 'homes.json': content });

    expect(await repo.at('src').wtx('list')).toMatchObject({ exitCode: 0, stderr: '' });
    expect(state.read('homes.json')).toBe(content);
  },
);
