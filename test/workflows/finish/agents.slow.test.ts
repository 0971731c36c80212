import { expect, test } from 'vitest';
import { ScriptedModel } from '../../support/claude/model.ts';
import { local, onForge, subjects } from './support.ts';

const CLAIM = { answer: { summary: 'All fixed.' } };

test('Claude Code resolves a conflict', async (context) => {
  const { box, repo, work } = local();
  const model = await ScriptedModel.withClaudeCode(context, box);
  const file_path = `${work.path}/a.txt`;
  const write = { tool: 'Write', input: { file_path, content: 'both\n' } };
  model.when(/stopped at conflicts/, { tool: 'Read', input: { file_path } }, write, CLAIM);
  repo.commit({ 'a.txt': 'theirs\n' });
  const { warnings, costUsd, tokens } = await work.json('finish', '--yes', '--fix');
  expect(repo.read('a.txt')).toBe('both\n');
  expect(warnings).toEqual([expect.stringContaining('An agent resolved')]);
  expect(costUsd).toBeGreaterThan(0);
  expect(tokens.output).toBeGreaterThan(0);
  expect((await repo.json('history')).operations).toContainEqual(
    expect.objectContaining({ command: 'checkpoint', summary: 'after "wt finish --fix": a.txt' }),
  );
});

test("an agent's word is no evidence, and it gets three tries", async () => {
  const { box, repo, work } = local({ quality_gates: ['echo the cache is stale; false'] });
  const model = await ScriptedModel.withStandIn(box);
  model.when(/Checks fail/, () => (work.write({ 'try.txt': String(model.calls.length) }), CLAIM));
  expect(await work.error(1, 'finish', '--yes', '--fix')).toMatchObject({ code: 'gate_failed' });
  expect(model.runs(/the cache is stale/)).toHaveLength(3);

  model.when(/stopped at conflicts/, CLAIM);
  repo.commit({ 'a.txt': 'theirs\n' }, 'chore: theirs');
  expect(await work.error(4, 'finish', '--yes', '--fix')).toMatchObject({ code: 'conflict' });
  expect(model.runs(/stopped at conflicts/)).toHaveLength(3);
  expect(subjects(repo)).toEqual(['chore: theirs', 'chore: begin']);
});

test('the same command resumes after a usage limit has cut a fix short', async () => {
  const { box, repo, work } = local({ quality_gates: ['test -e second.txt'] });
  const model = await ScriptedModel.withStandIn(box);
  const limitUntil = new Date(Date.now() + 3_600_000);
  model.when(/Checks fail/, () => (work.write({ 'first.txt': '' }), { limitUntil }));
  expect(await work.error(4, 'finish', '--yes', '--fix')).toMatchObject({ code: 'usage_limit' });
  expect(model.calls).toHaveLength(1);

  await repo.json('limit', '--clear');
  model.when(/Checks fail/, () => (work.write({ 'second.txt': '' }), CLAIM));
  await work.json('finish', '--yes', '--fix');
  expect([repo.has('first.txt'), repo.has('second.txt')]).toEqual([true, true]);
});

test('a fix for CI is pushed, and CI has to pass on it', async () => {
  const { box, work, forge } = await onForge('github');
  const isMended = (commit: string) => forge.bare.try(['cat-file', '-e', `${commit}:ok`]) !== null;
  forge.ci = (commit) => [
    { name: 'test', state: isMended(commit) ? 'passed' : 'failed', log: 'ok is missing' },
  ];
  expect((await work.error(1, 'finish', '--yes')).details.join()).toContain('ok is missing');
  (await ScriptedModel.withStandIn(box)).when(/ok is missing/, () => (work.write({ ok: '' }), CLAIM));
  await work.json('finish', '--yes', '--fix');
  expect(isMended('main')).toBe(true);
});

test('--review follows the directives, blocks on a critical finding, and never passes in silence', async () => {
  const { box, repo, work } = local({ finish: { directives: ['Mind the cache.'] } });
  expect(await work.error(1, 'finish', '--yes', '--review')).toMatchObject({ code: 'agent_missing' });
  const model = await ScriptedModel.withStandIn(box);
  expect(await work.error(1, 'finish', '--yes', '--review')).toMatchObject({ code: 'reviewer_failed' });
  const finding = {
    file: 'a.txt',
    line: 1,
    severity: 'critical',
    confidence: 95,
    title: 'Stale',
    evidence: 'e',
    fix: '',
  };
  model.when(/Mind the cache/, { answer: { findings: [finding] } });
  expect(await work.error(1, 'finish', '--yes', '--review')).toMatchObject({
    code: 'blocked',
    details: ['a.txt:1: critical: Stale'],
  });
  expect(subjects(repo)).toEqual(['chore: begin']);
});
