import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { start } from '../../../src/workflows/start/start.ts';
import { command } from '../../core/tickets/support.ts';
import { ForgeServer } from '../../support/forge/server.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox } from '../../support/sandbox.ts';

async function open(settings = {}) {
  const box = new Sandbox();
  box.settings(settings);
  const repo = box.repo();
  const [linear, forge] = [await LinearServer.start(box), await ForgeServer.start('github', repo)];
  const begin = async (id: string, options: object, pick?: RegExp) => {
    const project = await command(repo);
    const asked: string[] = [];
    const select = async ({ details, choices }) => {
      asked.push(...details);
      return choices.find(({ label }) => pick!.test(label)).value;
    };
    const ui = pick ? { ...project.ui, interactive: true, select } : project.ui;
    const { branch, path, next } = await start({ ...project, ui }, [id], { launch: false, ...options });
    return {
      branch,
      next,
      hasTheirWork: existsSync(join(path, 'theirs.txt')),
      asked,
      said: project.said.join(''),
    };
  };
  return { repo, linear, forge, begin };
}

test('start asks about an assignee, a pull request and a branch that was never fetched', async () => {
  const { repo, linear, forge, begin } = await open();
  linear.addTicket('ENG-1', { assignee: 'Other User' });
  forge.push('other/eng-1-idea', { 'idea.txt': '' });
  forge.push('other/eng-12-unrelated', { 'unrelated.txt': '' });
  forge.addRequest({
    branch: 'greeting',
    title: 'feat: greet (ENG-1)',
    author: 'test-reviewer',
    files: { 'theirs.txt': '' },
  });

  await expect(begin('ENG-1', {}, /Stop/)).rejects.toMatchObject({ code: 'declined' });
  await expect(begin('ENG-1', { othersWork: 'join' })).rejects.toMatchObject({ code: 'ambiguous_target' });
  expect(repo.git('branch', '--format=%(refname:short)')).toBe('main');
  expect(await begin('ENG-1', {}, /Join greeting/)).toMatchObject({
    branch: 'greeting',
    hasTheirWork: true,
    asked: [
      'ENG-1 is assigned to Other User.',
      'test-reviewer has opened #1 for it, from greeting.',
      'Its branch other/eng-1-idea has been pushed.',
    ],
  });
  expect(await begin('ENG-1', {}, /Stop/)).toMatchObject({ branch: 'greeting', asked: [] });
});

test('the flags answer, a script gets a warning, and your own ticket gets neither', async () => {
  const { linear, forge, begin } = await open();
  for (const id of ['ENG-1', 'ENG-2', 'ENG-3', 'ENG-4']) linear.addTicket(id, { assignee: 'Test User' });
  const [first, second] = ['test/eng-1-add-a-greeting', 'test/eng-2-add-a-greeting'];
  for (const branch of [first, 'other/ENG-2', 'other/ENG-3']) forge.push(branch, { 'theirs.txt': '' });

  expect(await begin('ENG-1', { othersWork: 'apart' })).toMatchObject({
    branch: `${first}-2`,
    hasTheirWork: false,
  });
  expect(await begin('ENG-2', {})).toMatchObject({
    branch: second,
    said: expect.stringContaining(`Its branch other/ENG-2 has been pushed. wtx starts apart on ${second}.`),
  });
  expect(await begin('ENG-3', { othersWork: 'join', plan: 'skip' })).toMatchObject({
    next: 'wt start ENG-3',
    branch: 'other/ENG-3',
    hasTheirWork: true,
  });
  expect(await begin('ENG-4', {}, /Stop/)).toMatchObject({ asked: [] });
});

test('work on an issue is known by its number, and no other ticket lends its branch', async () => {
  const { forge, begin } = await open({ tracker: 'issues' });
  for (const title of ['One', 'Two', 'Three']) forge.addIssue({ title });
  const theirs = { author: 'test-reviewer', files: { 'theirs.txt': '' } };
  for (const branch of ['1-add-a-greeting', '11-unrelated', 'release/1-0']) forge.push(branch, theirs.files);
  forge.addRequest({ ...theirs, branch: 'patch', body: 'Like #1.\n\nFixes #2' });
  forge.addRequest({ ...theirs, branch: 'feat/GH-9-other', title: 'feat: prepare for GH-3' });

  const join = (id: string) => begin(id, { othersWork: 'join' });
  expect([await join('1'), await join('2'), await join('3')]).toMatchObject([
    { branch: '1-add-a-greeting', hasTheirWork: true },
    { branch: 'patch', hasTheirWork: true },
    { branch: 'feat/GH-3-three', hasTheirWork: false, said: expect.stringContaining('no branch to join') },
  ]);
  expect(await begin('1', {}, /Stop/)).toMatchObject({ branch: '1-add-a-greeting', asked: [] });
});
