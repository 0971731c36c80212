import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { bash, claudeWorld } from '../send/fixtures.ts';

test('an edit is told once of each worktree whose own work changes the file, and of no other', async () => {
  const box = new Sandbox();
  const repo = box.repo({ 'a b.txt': 'first\n', '.gitignore': '.env\n' });
  const commit = (folder: typeof repo, text: string) => {
    folder.write({ 'a b.txt': text });
    folder.git('commit', '-qam', text);
  };
  const older = await repo.create('older');
  const rebased = await repo.create('rebased');
  commit(repo, 'second\n');
  rebased.git('rebase', '-q', 'main');
  commit(repo, 'third\n');
  const [own, committed, deleted] = [
    await repo.create('own'),
    await repo.create('committed'),
    await repo.create('$(x)'),
  ];
  commit(committed, 'theirs\n');
  await repo.json('create', 'stacked', '--base', 'committed');
  deleted.git('rm', '-q', 'a b.txt');
  older.write({ '.env': 'A=1\n', 'new.txt': 'new\n' });
  box.root.write({ 'data/.keep': '' });
  const trace = box.root.at('trace');

  const edit = async (file: string) => {
    box.root.write({ trace: '' });
    const payload = {
      ...{ hook_event_name: 'PreToolUse', session_id: 's', transcript_path: 't' },
      ...{ tool_name: 'Edit', tool_input: { file_path: `${own.path}/${file}` } },
    };
    const agent = {
      WT_AGENT_DATA: `${box.root.path}/data`,
      WT_AGENT_LAUNCH: 'l',
      WT_PATH: own.path,
      WT_MAIN: repo.path,
    };
    const env = { ...agent, GIT_TRACE: trace.path };
    const { stdout } = await own.run('wtx', ['__hook', 'report', '1'], {
      env,
      input: JSON.stringify(payload),
    });
    const note: string = stdout ? JSON.parse(stdout).hookSpecificOutput.additionalContext : '';
    const gits = box.root.read('trace').split('built-in: git').length - 1;
    return {
      told: note
        .split('\n')
        .filter((line) => line.includes(': wt diff '))
        .sort(),
      gits,
    };
  };

  expect(await edit('a b.txt')).toEqual({
    told: ["$(x): wt diff '$(x)' -- 'a b.txt'", "committed: wt diff committed -- 'a b.txt'"],
    gits: 4,
  });
  expect(await edit('a b.txt')).toEqual({ told: [], gits: 0 });
  older.write({ 'a b.txt': 'uncommitted\n' });
  expect((await edit('a b.txt')).told).toEqual(["older: wt diff older -- 'a b.txt'"]);
  expect((await edit('new.txt')).told).toEqual(['older: wt diff older -- new.txt']);
  expect((await edit('.env')).told).toEqual([]);
  expect(await edit('../elsewhere.txt')).toEqual({ told: [], gits: 0 });
});

test('a headless Claude Code reads the note, and may run its command', async (context) => {
  const { repo, model, everythingRead } = await claudeWorld(context);
  const other = await repo.json('start', 'Add a farewell', '--no-launch');
  repo.at(other.path).write({ 'greet.js': 'the work of the other ticket\n' });
  const { path } = await repo.json('start', 'Add a greeting', '--no-launch');
  const write = { tool: 'Write', input: { file_path: `${path}/greet.js`, content: 'hello\n' } };
  model.when(/Implement WT-2/, write, bash('wtx diff WT-1 -- greet.js'));

  await repo.json('start', 'WT-2', '--headless', '--no-plan');
  expect(everythingRead()).toContain('WT-1: wt diff WT-1 -- greet.js');
  expect(everythingRead()).toContain('+the work of the other ticket');
});
