import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ScriptedModel, type Call } from '../../support/claude/model.ts';
import { signInApp } from '../../support/linear/sign-in.ts';
import { agreeable } from '../../workflows/commit/fixtures.ts';
import {
  allFixed,
  FIXER,
  judge,
  JUDGE,
  LOG_READER,
  verifier,
  VERIFIER,
} from '../../workflows/fix/support.ts';
import { board, jobsOf, PLAN, PLANNER, serve } from './board.ts';
import { eventually } from './eventually.ts';

const PATIENCE_MS = 300_000;
const CLOSING = 'Changed: added greet.js\nAssumed: English only\nTo try: node greet.js';

/** A call of one of Claude Code's tools, on a file of the folder that it runs in. */
const on =
  (tool: string, file: string, input = {}) =>
  ({ prompt }: Call) => {
    const folder = [...prompt.matchAll(/working directory: (\S+)/gi)].at(-1)?.[1];
    return { tool, input: { file_path: `${folder}/${file}`, ...input } };
  };
const edit = (file: string, from: string, to: string) => [
  on('Read', file),
  on('Edit', file, { old_string: from, new_string: to, replace_all: true }),
];

test('with the real Claude Code, a delegated ticket goes from a question to a reviewed draft, and frees the next', async (context) => {
  const workflow = { user_testing: 'skip', quality_gates: ['test -s greet.js'] };
  const { box, repo, linear, forge, move, comments } = await board({
    workflow,
    dispatch: { draft_interval: '1s' },
  });
  linear.addTicket('APP-2', { blockedBy: ['APP-1'] });
  await signInApp(box.root);
  rmSync(`${box.root.path}/bin/claude`);
  const model = agreeable(await ScriptedModel.withClaudeCode(context, box))
    .when(PLANNER, { answer: PLAN })
    .when(/Implement APP-1 in this worktree/, {
      text: 'I read the code.\n\nNeeds input:\n- Formal or casual?',
    })
    .when(
      /Continue APP-1 from where/,
      on('Write', 'greet.js', { content: 'console.log("helo");\n' }),
      ...edit('.wtx/plan.md', '[ ]', '[x]'),
      { tool: 'mcp__wtx__comment_on_ticket', input: { id: 'APP-1', body: 'Nearly there.' } },
      { text: CLOSING },
    )
    .when(LOG_READER, judge)
    .when(JUDGE, judge)
    .when(VERIFIER, verifier())
    .when(FIXER, ...edit('greet.js', 'helo', 'hello'), allFixed);
  forge.ci = (commit) => {
    const passes = forge.remote.git('show', `${commit}:greet.js`).includes('hello');
    return [{ name: 'spelling', state: passes ? 'passed' : 'failed', log: 'greet.js: "helo" is no word' }];
  };
  const panel = () => linear.panel.of('APP-1');
  const lastActivity = () => panel().activities.at(-1);
  const server = await serve(repo);

  await server.deliver(move('APP-2', 'Build'));
  await server.deliver(linear.panel.delegate('APP-1'));
  await eventually(lastActivity, PATIENCE_MS).toMatch(/^(elicitation|error)/);
  expect(lastActivity()).toMatch(/^elicitation: [^]*Formal or casual\?/);

  await server.deliver(linear.panel.prompt('APP-1', 'Casual, please'));
  await eventually(() => panel().activities.join('\n'), PATIENCE_MS).toMatch(
    /Pushed a fix for `CI: spelling`|^error/m,
  );
  const [resumed] = model.runs(/Continue APP-1 from where/);
  // The same conversation still holds the opening prompt.
  expect(resumed.prompt).toMatch(/Implement APP-1 in this worktree[^]*Test User wrote:\nCasual, please/);
  expect(model.runs(FIXER)[0].prompt).toContain('"helo" is no word');
  const request = forge.request(1);
  expect({
    links: panel().links,
    results: panel().activities.filter((text) => text.startsWith('response')),
  }).toEqual({
    links: [forge.urlOf(request)],
    results: [expect.stringContaining(CLOSING), expect.stringContaining('Pushed a fix for `CI: spelling`')],
  });
  expect(request).toMatchObject({ draft: true, body: expect.stringContaining('node greet.js') });

  model.when(FIXER, ...edit('greet.js', 'hello', 'hello there'), allFixed);
  const thread = forge.addThread(request, { path: 'greet.js', body: 'Make it warmer' });
  await eventually(lastActivity, PATIENCE_MS).toMatch(/Pushed a fix for `greet.js:1`|^error/);
  expect({
    answer: thread.comments.at(-1).body,
    file: forge.remote.git('show', `${request.branch}:greet.js`),
    state: forge.request(1).state,
    plan: comments('APP-1', 'Implementation Plan')[0].body,
    notes: comments('APP-1', 'Note from the agent').length,
    plannerRuns: model.runs(PLANNER).length,
  }).toEqual({
    answer: expect.stringMatching(/^Fixed in/m),
    file: 'console.log("hello there");',
    state: 'open',
    plan: expect.stringContaining('- [x] Write greet.js\n- [x] Test it'),
    notes: 1,
    plannerRuns: 1,
  });
  expect(await jobsOf(repo, 'APP-2')).toEqual(['APP-2 build waiting blocked']);

  forge.merge(forge.request(1));
  await server.deliver(move('APP-1', 'Done'));
  await eventually(() => comments('APP-2', 'Implementation Plan'), PATIENCE_MS).toHaveLength(1);
  await eventually(() => jobsOf(repo, 'APP-1')).toEqual([
    'APP-1 build done needs_input',
    ...Array(3).fill('APP-1 build done in_review'),
  ]);
});
