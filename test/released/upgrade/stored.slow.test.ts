import { describe, expect, test } from 'vitest';
import { backgroundWorkEnded } from '../../support/background.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { installRelease, needRelease, upgrade } from '../build-release.ts';
import { RELEASES } from '../releases.ts';

describe.for(RELEASES)('stored by $version', (release) => {
  test('a trash entry comes back whole', async (context) => {
    const box = new Sandbox();
    installRelease(box, await needRelease(context, release));
    const repo = box.repo({ '.gitignore': '.env\n' });
    repo.git('branch', 'develop');
    const work = await repo.create('feat/WT-1', '--base', 'develop');
    work.commit({ 'a.txt': 'committed\n' });
    work.write({ 'a.txt': 'staged\n' }).git('add', 'a.txt');
    work.write({ 'a.txt': 'unstaged\n', 'notes.txt': 'untracked\n', '.env': 'ignored\n' });
    const stateOfWork = () => ({
      status: work.git('status', '--porcelain', '--ignored'),
      staged: work.git('show', ':a.txt'),
      files: ['README.md', 'a.txt', 'notes.txt', '.env'].map((name) => work.read(name)),
    });
    const [before, facts] = [stateOfWork(), await work.json('current')];
    const { id } = await repo.json('destroy', 'feat/WT-1', '--yes');
    // The release shrinks the entry in the background, which is a stored format too.
    await backgroundWorkEnded(repo);
    expect(work.has()).toBe(false);

    upgrade(box);
    expect((await repo.json('undo', '--list')).entries).toMatchObject([{ id, branch: 'feat/WT-1' }]);
    await repo.json('undo');
    expect(stateOfWork()).toEqual(before);
    expect(await work.json('current')).toMatchObject(facts);
  });

  test('a local ticket reads the same, and numbering continues', async (context) => {
    const box = new Sandbox();
    installRelease(box, await needRelease(context, release));
    const repo = box.repo();
    await repo.json('ticket', 'create', 'Greet', '--description', 'Say hello.', '--label', 'bug');
    await repo.json('ticket', 'comment', 'WT-1', 'Why?');
    const shown = await repo.json('ticket', 'show', 'WT-1');

    upgrade(box);
    expect(await repo.json('ticket', 'show', 'WT-1')).toMatchObject({
      ...shown,
      markdown: expect.any(String),
    });
    expect(await repo.json('ticket', 'create', 'Wave')).toMatchObject({ ticket: 'WT-2' });
  });

  test('ticket changes in the outbox are sent, each once', async (context) => {
    const box = new Sandbox();
    installRelease(box, await needRelease(context, release));
    const repo = box.repo();
    const linear = await LinearServer.start(box);
    linear.addTicket('ENG-1');
    linear.goDown();
    await repo.json('ticket', 'comment', 'ENG-1', 'Later');
    await repo.json('ticket', 'move', 'ENG-1', 'Done');
    expect(linear.ticket('ENG-1').comments).toEqual([]);

    upgrade(box);
    linear.heal();
    expect(await repo.json('sync')).toMatchObject({ delivered: { length: 2 }, waiting: [] });
    expect(linear.ticket('ENG-1')).toMatchObject({ state: 'Done', comments: [{ body: 'Later' }] });
  });

  test('approved commands stay approved', async (context) => {
    const box = new Sandbox();
    installRelease(box, await needRelease(context, release));
    const repo = box.repo({ '.wtxrc.json': JSON.stringify({ hooks: { post_create: ['touch hooked'] } }) });
    await repo.json('trust', '--yes');

    upgrade(box);
    expect((await repo.create('feat/a')).has('hooked')).toBe(true);
  });
});
