import { readdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { dataOf } from '../../workflows/dashboard/support.ts';

test.for(['{', '{"format":1}'])(
  'a damaged agent.json (%s) is named after git branch -m, and the task follows once it is gone',
  async (damaged) => {
    const repo = new Sandbox().repo();
    const { path, branch } = await repo.json('start', 'add a greeting', '--no-launch');
    const data = dataOf(repo, branch).write({ 'agent.json': damaged });
    const launch = data.at('agent.json').path;
    repo.git('branch', '-m', branch, 'hello');
    const stored = () => readdirSync(`${repo.path}/.git/wtx/branches`).map((name) => name.split('-')[0]);

    expect(await repo.at(path).error(1, 'status')).toMatchObject({
      code: 'damaged_state',
      message: `${launch} is damaged.`,
    });
    expect({ stored: stored(), launch: data.read('agent.json') }).toEqual({
      stored: ['feat'],
      launch: damaged,
    });

    rmSync(launch);
    expect(await repo.at(path).json('status')).toMatchObject({ ticket: 'WT-1', stage: 'implementing' });
    expect(stored()).toEqual(['hello']);
  },
);

test("a renamed branch's damaged agent.json does not stop finish elsewhere", async () => {
  const repo = new Sandbox().repo();
  await repo.create('old');
  dataOf(repo, 'old').write({ 'agent.json': '{' });
  repo.git('branch', '-m', 'old', 'new');
  (await repo.create('other')).commit({ 'other.txt': 'other\n' });
  await repo.json('finish', 'other', '--yes');
  expect(repo.read('other.txt')).toBe('other\n');
});
