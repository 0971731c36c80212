import { rmSync } from 'node:fs';
import { expect, it } from 'vitest';
import { createTicket, editTicket, editTicketInEditor, showTicket } from '../../../src/core/tickets/index.ts';
import { userPath } from '../../../src/system/user-directories.ts';
import { command, withLinear } from './support.ts';

it('keeps the images of a description that an agent has read and rewritten', async () => {
  const { linear, repo } = await withLinear();
  const image = `![a](${linear.addUpload('own', Buffer.from([137, 80, 78, 71]))} "Title")`;
  linear.edit('ENG-1', { description: image });
  const project = await command(repo);
  const [local] = /!\[a\].*/.exec((await showTicket(project, 'ENG-1')).markdown)!;
  expect(local).toContain(userPath('cache'));

  const description = `${local}\n\nAgain: ${local}`;
  await editTicket(project, 'ENG-1', { change: { description } });
  await createTicket(project, { title: 'Wave', description: local });
  const stored = () => ['ENG-1', 'ENG-2'].map((id) => linear.issue(id).description);
  expect(stored()).toEqual([`${image}\n\nAgain: ${image}`, image]);

  rmSync(userPath('cache', 'images'), { recursive: true });
  await expect(editTicket(project, 'ENG-1', { change: { description } })).rejects.toMatchObject({
    code: 'unknown_image',
  });
  expect(stored()[0]).toBe(`${image}\n\nAgain: ${image}`);
});

it('sends only what was changed in the editor, and overwrites nobody', async () => {
  const { linear, repo } = await withLinear();
  linear.edit('ENG-1', { description: '    Indented.' });
  const edit = async (change: (text: string) => string) => {
    const project = await command(repo);
    const ui = { ...project.ui, interactive: true, edit: async (text: string) => change(text) };
    const outcome = await editTicketInEditor({ ...project, ui }, 'ENG-1').catch((error) => error.code);
    const { title, description } = linear.issue('ENG-1');
    return { outcome, title, description, said: project.said.join('') };
  };
  const meanwhile = (text: string, description: string) => (linear.edit('ENG-1', { description }), text);

  expect(await edit((text) => text.replaceAll('\n', '\r\n'))).toMatchObject({ outcome: { changes: [] } });
  expect(await edit((text) => meanwhile(text.replace('Add a', 'A'), 'Theirs.'))).toMatchObject({
    title: 'A greeting',
    description: 'Theirs.',
  });
  expect(await edit((text) => meanwhile(`${text}Mine.`, 'Theirs again.'))).toMatchObject({
    outcome: 'edited_meanwhile',
    description: 'Theirs again.',
    said: expect.stringContaining('Mine.'),
  });
  expect(await edit(() => '')).toMatchObject({ outcome: 'empty_title', title: 'A greeting' });
});

it('takes a title and a description from the command line', async () => {
  const { linear, repo } = await withLinear();
  await repo.run('wtx', ['ticket', 'edit', 'eng-1', '--title', 'Greet', '--description', '-'], {
    input: 'Hello.\n',
  });
  expect(linear.issue('ENG-1')).toMatchObject({ title: 'Greet', description: 'Hello.' });
  expect((await repo.error(2, 'ticket', 'edit', 'ENG-1')).code).toBe('nothing_to_change');
});
