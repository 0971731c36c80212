import { expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { local, onForge } from './support.ts';

test('settings choose what blocks and what warns, and the prompt names files and lines', async () => {
  const { box, repo, work } = local();
  const code = '// console.log(1)\nconst hint = "debugger;";\nconsole.log(hint);\n// TODO: tidy\n';
  work.commit({ 'a.js': code, 'b.md': 'Title\n=======\n<<<<<<< HEAD\n' }, 'wip');
  repo.write({ '.git/info/exclude': '.wtx\n' });
  work.write({ '.wtx/plan.md': '- [x] one\n- [ ] two\n' });

  const blocked = await work.wtx('finish', '--yes', '--json');
  const { error, fixPrompt } = JSON.parse(blocked.stdout);
  expect(blocked.exitCode).toBe(1);
  expect(error.details).toEqual(['b.md:3: a conflict marker']);
  expect(fixPrompt).toMatch(/a\.js:3: a debugging leftover[^]*plan\.md:2: an unticked task/);
  expect(blocked.stderr).toContain(fixPrompt);

  box.settings({ workflow: { finish: { mode: 'auto', checks: { conflict_markers: 'off' } } } });
  expect((await work.json('finish')).warnings).toEqual([
    expect.stringContaining('no conventional message: "wip"'),
    'a.js:3: a debugging leftover: "console.log(hint);"',
    'a.js:4: a comment about unfinished work: "// TODO: tidy"',
    '.wtx/plan.md:2: an unticked task: "two"',
  ]);
});

test.for(FORGES)('%s: a thread or an objection blocks, even one that comes during CI', async (type) => {
  const { work, forge } = await onForge(type);
  let thread;
  forge.ci = () => {
    thread ??= forge.addThread(forge.request(1), { path: 'a.txt', body: 'Why?', author: 'review-bot' });
    return [{ name: 'test', state: 'passed' }];
  };
  expect((await work.error(1, 'finish', '--yes')).details).toEqual([
    expect.stringMatching(/^a\.txt:1: an unresolved thread by review-bot.*"Why\?"/),
  ]);
  forge.request(1).threads[0].resolved = true;
  forge.addReview(forge.request(1), 'changes_requested');
  expect((await work.error(1, 'finish', '--yes')).details).toEqual(['test-reviewer asked for changes']);
  expect(forge.count('merge')).toBe(0);
});
