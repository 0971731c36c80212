import { randomUUID } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { expect, test, type TestContext } from 'vitest';
import { ScriptedModel } from '../../support/claude/model.ts';
import { ForgeServer } from '../../support/forge/server.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { agreeable, edits, FILLER, findings, takeAgents } from './fixtures.ts';

/** A repository with a trusted profile and a remote, Linear, and the real Claude Code. */
async function project(context: TestContext, workflow: object, files = {}) {
  const box = new Sandbox();
  const model = agreeable(await ScriptedModel.withClaudeCode(context, box));
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1', { description: 'Say hello by name.', state: 'In Progress', labels: ['Feature'] });
  const repo = box.repo({ '.wtxrc.json': JSON.stringify({ workflow }), ...files });
  repo.git('branch', 'preview');
  const forge = await ForgeServer.start('github', repo);
  await repo.json('trust', '--yes');
  return { model, linear, repo, forge, remote: forge.remote };
}

test('a PR pipeline on a preview base', async (context) => {
  const { model, linear, repo, forge, remote } = await project(context, {
    base_branch: 'preview',
    quality_gates: ['node --check api/auth.js', 'test "$WT_TICKET" = ENG-1'],
    ship: { linear_status: 'In Review', deploy_hint: 'A preview deploys in a minute.' },
    labels: { auto_detect: true },
  });
  linear.addLabel('Backend');
  const worktree = await repo.create('feat/ENG-1');
  const planCommentId = randomUUID();
  linear.issue('ENG-1').comments.push({
    id: planCommentId,
    body: '## Plan',
    parentId: null,
    user: null,
    createdAt: new Date().toISOString(),
    editedAt: null,
  });
  const data = repo.at('.git/wtx/branches');
  const branchData = data.at(readdirSync(data.path)[0]);
  branchData.write({
    'task.json': JSON.stringify({ format: 1, history: [], title: null, planCommentId, costUsd: 0 }),
  });
  const read = { tool: 'Read', input: { file_path: `${worktree.path}/api/auth.js` } };
  model.when(/security reviewer/, read, findings({ file: 'api/auth.js', severity: 'minor' }));
  worktree.write({ 'api/auth.js': 'exports.greet = (name) => name;\n', 'db.sql': 'select 1;\n' });
  linear.takeRoundTrips();

  const result = await worktree.json('commit');
  expect(result).toMatchObject({
    subject: 'feat: greet people (ENG-1)',
    review: { level: 'FULL', verdict: 'pass', reviewers: ['code', 'silent-failure', 'security', 'ticket'] },
    labels: ['backend', 'database'],
    ship: { method: 'pr' },
    next: 'A preview deploys in a minute.',
  });
  expect(remote.git('rev-parse', 'feat/ENG-1', 'preview')).toBe(
    `${result.commit}\n${repo.git('rev-parse', 'main')}`,
  );
  expect(forge.requests).toMatchObject([{ base: 'preview', head: result.commit }]);
  expect(model.calls.some(({ toolResults }) => toolResults.includes('exports.greet'))).toBe(true);
  expect(model.runs(/ticket reviewer/)[0].prompt).toContain('Say hello by name.');
  const ticket = linear.ticket('ENG-1');
  expect(ticket).toMatchObject({ state: 'In Review', labels: ['Feature', 'Backend'] });
  expect(JSON.stringify(ticket)).toContain(result.request.url);
  expect(ticket.comments[1]).toMatchObject({
    parentId: planCommentId,
    body: expect.stringMatching(/^## Progress[^]*1 minor/),
  });
  // One to read it for the agents, and two to update it.
  expect(linear.takeRoundTrips()).toBeLessThanOrEqual(3);
  expect(JSON.parse(branchData.read('last-review.json'))).toMatchObject({
    commit: result.commit,
    review: result.review,
  });
  expect(JSON.parse(branchData.read('task.json')).costUsd).toBeCloseTo(result.costUsd);
});

test('one validation script', async (context) => {
  const workflow = {
    quality_gates: ['sh validate.sh'],
    ship: { method: 'push' },
    review: { max_level: 'LIGHT' },
  };
  const { model, linear, repo, remote } = await project(context, workflow, {
    'validate.sh': 'node --check auth.js',
  });
  model.when(/quality simplifier/, edits(['auth.js', 'x === true', 'x']));
  const worktree = (await repo.create('feat/ENG-1')).write({ 'auth.js': 'if (x === true' });
  expect((await worktree.error(1, 'commit')).details.join('\n')).toContain('SyntaxError');
  expect(model.calls).toEqual([]);

  const { review } = await worktree
    .write({ ...FILLER, 'auth.js': 'if (x === true) go();\n' })
    .json('commit', '-m', 'fix: go');
  expect(review).toMatchObject({ level: 'LIGHT', verdict: 'pass', simplified: [{ file: 'auth.js' }] });
  expect(remote.git('show', 'feat/ENG-1:auth.js')).toBe('if (x) go();');
  expect(linear.ticket('ENG-1')).toMatchObject({ state: 'In Progress', labels: ['Feature'], comments: [{}] });
});

test('direct to main', async (context) => {
  const { model, linear, repo, remote } = await project(context, {
    direct_to_main: true,
    ship: { method: 'push' },
  });

  const result = await repo.write({ 'docs/greet.md': 'Hello.\n' }).json('commit', '--ticket', 'ENG-1');
  expect(result).toMatchObject({ branch: 'main', review: { level: 'NONE', reviewers: [] }, next: null });
  expect(takeAgents(model)).toEqual(['commit message writer']);
  expect(remote.git('log', '-1', '--format=%H %s', 'main')).toBe(
    `${result.commit} feat: greet people (ENG-1)`,
  );
  expect(linear.ticket('ENG-1').state).toBe('Done');
});
