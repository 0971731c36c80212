import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { agreeable } from '../../workflows/commit/fixtures.ts';
import { ScriptedModel } from '../../support/claude/model.ts';
import { board, PLAN, PLANNER, serve } from './board.ts';
import { eventually } from './eventually.ts';

test('the real Claude Code plans, implements and reviews a ticket that is only ever moved', async (context) => {
  const workflow = { user_testing: 'skip', quality_gates: ['grep -q hello greet.js'] };
  const { box, repo, forge, move, thread, comments } = await board({ workflow });
  rmSync(`${box.root.path}/bin/claude`);
  const model = agreeable(await ScriptedModel.withClaudeCode(context, box)).when(PLANNER, { answer: PLAN });
  const server = await serve(repo);
  await server.deliver(move('APP-1', 'Plan'));
  await eventually(thread, 300_000).toMatch(/\*\*(Done|Failed)/);
  expect(comments('APP-1', 'Implementation Plan')).toHaveLength(1);

  const { path, branch } = await repo.json('status', 'APP-1');
  const plan = { file_path: `${path}/.wtx/plan.md` };
  model.when(
    /Implement APP-1 in this worktree/,
    { tool: 'Write', input: { file_path: `${path}/greet.js`, content: 'export default "hello";\n' } },
    { tool: 'Bash', input: { command: 'node build.js --all' } },
    { tool: 'Read', input: plan },
    { tool: 'Edit', input: { ...plan, old_string: '[ ]', new_string: '[x]', replace_all: true } },
  );
  const { job } = await server.deliver(move('APP-1', 'Build'));
  await eventually(thread, 300_000).toMatch(new RegExp(`\\*\\*(Done|Failed)[^]*${job}`));
  expect(thread()).toMatch(/A draft is open[^]*\[x\] Write greet.js\n- \[x\] Test it/);
  expect(thread()).toMatch(
    /1 call denied[^]*Bash\(node build.js --all\)[^]*agent.headless.allow: .*node build.js/,
  );
  expect(forge.requests).toMatchObject([{ draft: true, branch }]);
  expect(forge.remote.git('show', `${branch}:greet.js`)).toContain('hello');
  expect(model.runs(/You are the code reviewer/)).toHaveLength(1);
  expect((await repo.wtx('dispatch', 'logs', job)).stdout).toMatch(/Write .*greet\.js/);
});
