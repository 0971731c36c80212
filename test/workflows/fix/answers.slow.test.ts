import { expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { run } from '../review/support.ts';
import { playAgent } from '../send/played-agents.ts';
import { allFixed, fixer, FIXER, setUpFix, threadsIn, VERIFIER } from './support.ts';

const BODIES = [
  'Check the list',
  'A mistaken remark',
  'Thanks, I was mistaken',
  'A or B, which?',
  'C or D, which?',
  'E or F, which?',
];
const repliesOn = ({ comments }) => comments.slice(1).map(({ body }) => body.replace(/^<!--.*-->\s*/, ''));

test.for(FORGES)(
  '%s: every kind of thread gets its answer, then a summary and a request for review',
  async (type) => {
    const { box, repo, forge, request, model, threads } = await setUpFix(BODIES, type);
    box.settings({ workflow: { review: { model_notice: true } } });
    forge.members.push('test-reviewer', 'test-objector', 'test-approver');
    forge.addReview(request, 'changes_requested', { author: 'test-objector' });
    forge.addReview(request, 'approved', { author: 'test-approver' });
    forge.addThread(request, { path: 'a.txt', line: 9, body: 'From a passer-by', author: 'test-stranger' });
    const ids = (await run(repo, 'fix', '1', '--apply', 'none')).threads.map(({ id }) => id);
    expect(forge.count('write')).toBe(0);
    model.when(FIXER, (call) => {
      const note = `Done with thread ${threadsIn(call)[1].id}, in ${call.cwd}/a.txt under ${call.cwd}.`;
      const { fixes } = (fixer()(call), allFixed(call)).answer;
      return { answer: { fixes: fixes.map((fix) => ({ ...fix, note })) } };
    });

    const flags = [
      '--reply-invalid',
      '--answer',
      `${ids[3]}=A, as x=1 says`,
      '--instruct',
      `${ids[4]}=Take D`,
    ];
    await repo.json('fix', '1', '--apply', 'valid', ...flags);
    const changed = await repo.error(3, 'fix', '1', '--instruct', `${ids[4]}=Take C`, '--push');
    expect(changed.code).toBe('fixes_waiting');
    const result = await run(repo, 'fix', '1', '--yes', ...flags);
    expect(result).toMatchObject({
      exitCode: 0,
      pushed: true,
      reviewRequested: ['test-reviewer', 'test-objector'],
    });
    expect(result.stderr).toContain('test-stranger could not be asked');
    expect(request.awaitedReviewers).toEqual(['test-reviewer', 'test-objector']);
    for (const agent of [FIXER, VERIFIER]) expect(model.runs(agent)[0].prompt).toContain('decided: Take D');

    const notice = '\n\n<sub>An AI model wrote this.</sub>';
    const fixed = `Fixed in ${forge.request(1).head}.\n\nDone with the comment on \`a.txt:5\`, in a.txt under the repository.${notice}`;
    expect(threads.map(repliesOn)).toEqual([
      [fixed],
      [`The caller checks the list already.${notice}`],
      [],
      ['A, as x=1 says'],
      [fixed],
      [],
    ]);
    const summary = request.threads.at(-1).comments[0].body;
    expect(summary).toMatch(
      /Changed[^]*Check the list[^]*C or D[^]*Answered[^]*mistaken remark[^]*A or B[^]*Still open[^]*E or F/,
    );
    expect(summary).not.toMatch(/Thanks|VALID|NEEDS_HUMAN|wt fix|wtx-fix/);
    expect(await run(repo, 'fix', '1', '--apply', 'none')).toMatchObject({ unresolved: 2 });
  },
);

test('bad answers are refused before any agent runs, and one that cannot be sent is given back', async () => {
  const { repo, forge, model, threads } = await setUpFix(['A or B, which?']);
  for (const [flag, text, code] of [
    ['--answer', 'no ID', 'bad_usage'],
    ['--answer', 'abcdef= ', 'bad_usage'],
    ['--answer', 'abcdef=Yes', 'no_such_thread'],
    ['--instruct', 'abcdef=Yes', 'no_such_thread'],
  ])
    expect((await repo.error(2, 'fix', '1', flag, text)).code).toBe(code);
  const [id] = /\b[\da-f]{6}(?= a\.txt)/.exec((await repo.wtx('fix', '1', '--dry-run')).stderr);

  forge.fail('502', { match: 'reply' });
  const lost = await repo.wtx('fix', '1', '--answer', `${id}=We take A`);
  expect(lost).toMatchObject({ exitCode: 1, stderr: expect.stringContaining(`--answer '${id}=We take A'`) });
  for (let times = 0; times < 2; times += 1) await repo.json('fix', '1', '--answer', `${id}=We take A`);
  expect({ replies: repliesOn(threads[0]), agentRuns: model.runs() }).toEqual({
    replies: ['We take A'],
    agentRuns: [],
  });
});

test("the author's worktree gets the fixes when it is clean, and is left alone when it is not", async () => {
  const { repo, forge, request } = await setUpFix();
  const worktree = repo.at((await repo.json('pr', '1')).path);
  const fixAgain = () => {
    forge.addThread(request, { path: 'a.txt', body: 'Once more' });
    return run(worktree, 'fix', '--yes', '--no-summary', '--no-request-review');
  };
  worktree.write({ 'notes.txt': 'mine\n' });
  expect(await fixAgain()).toMatchObject({ exitCode: 0, localBranch: 'updated', summary: null });
  const head = worktree.git('rev-parse', 'HEAD');
  expect({ head, status: worktree.git('status', '--short') }).toEqual({
    head: forge.request(1).head,
    status: '?? notes.txt',
  });

  worktree.write({ 'README.md': 'edited\n' });
  expect(await fixAgain()).toMatchObject({
    localBranch: 'behind',
    stderr: expect.stringContaining('uncommitted changes'),
  });
  expect({ head: worktree.git('rev-parse', 'HEAD'), edit: worktree.read('README.md') }).toEqual({
    head,
    edit: 'edited\n',
  });

  const own = worktree.commit({ 'README.md': 'edited\n' });
  expect(await fixAgain()).toMatchObject({
    localBranch: 'behind',
    stderr: expect.stringContaining('not pushed'),
  });
  expect(worktree.git('rev-parse', 'HEAD')).toBe(own);
});

test('a worktree whose agent is at work gets the fixes only if that agent asked for them', async () => {
  const { repo, forge, request, before } = await setUpFix();
  const worktree = repo.at((await repo.json('pr', '1')).path);
  const agent = await playAgent(repo, 'feat', worktree.path);
  const fix = ['fix', '--yes', '--no-summary', '--no-request-review'];
  expect(await run(worktree, ...fix)).toMatchObject({
    localBranch: 'behind',
    stderr: expect.stringContaining('its agent is at work'),
  });
  expect(worktree.git('rev-parse', 'HEAD')).toBe(before);

  forge.addThread(request, { path: 'a.txt', body: 'Once more' });
  const { stdout } = await worktree.run('wtx', [...fix, '--json'], { env: agent.env });
  expect({ localBranch: JSON.parse(stdout).localBranch, head: worktree.git('rev-parse', 'HEAD') }).toEqual({
    localBranch: 'updated',
    head: forge.request(1).head,
  });
});
