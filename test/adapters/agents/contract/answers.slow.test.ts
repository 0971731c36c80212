// Every schema that wtx asks a model to answer in. The scripted model refuses one that OpenAI's strict mode would.
import { describe, expect, test } from 'vitest';
import type { ScriptedModel } from '../../../support/claude/model.ts';
import { ForgeServer } from '../../../support/forge/server.ts';
import { agreeable, edits, FILLER, findings } from '../../../workflows/commit/fixtures.ts';
import { allFixed, FIXER, judge, JUDGE, verifier, VERIFIER } from '../../../workflows/fix/support.ts';
import { finding, opinion, recheck, RECHECKER, reviewer, run } from '../../../workflows/review/support.ts';
import { PLANNER } from '../../../workflows/start/fixtures.ts';
import { AGENTS, agentWorld, START, write } from './world.ts';

/** The runs whose schema the API did not enforce, since it was only in the prompt. */
const looseRuns = (model: ScriptedModel) => model.runs(/must be one JSON object and nothing else/).length;

describe.for(AGENTS)('%s', (name) => {
  test('reviews, simplifies, fixes and describes a commit, and a bad plan is refused', async (context) => {
    const { repo, model } = await agentWorld(context, name, {
      settings: { workflow: { quality_gates: ['test -e fixed.js'], user_testing: 'skip' } },
    });
    model.when(PLANNER, { text: 'I have a plan, but not in JSON.' });
    const refused = await run(repo, ...START, '--headless');
    expect(refused.error.message).toMatch(/malformed|without an answer/);
    expect(looseRuns(model)).toBe(0);

    const work = repo.at((await repo.json('start', 'WT-1', '--no-launch')).path);
    work.write({ ...FILLER, 'a.js': 'const long = 1;\n' });
    agreeable(model)
      .when(/You are the code reviewer/, findings({ severity: 'minor', title: 'A small thing' }))
      .when(/You are the \S+ simplifier/, edits(['a.js', 'long', 'short']))
      .when(/Checks fail on this branch/, write('fixed.js', 'x\n'), { answer: { summary: 'Added it.' } });
    const before = (await work.json('status')).tokens.output;
    model.calls.length = 0;
    const committed = await run(work, 'commit', '--fix', '--yes');

    expect(
      {
        exitCode: committed.exitCode,
        subject: work.git('log', '-1', '--format=%s'),
        files: [work.git('show', 'HEAD:a.js'), work.git('show', 'HEAD:fixed.js')],
        tokens: (await work.json('status')).tokens.output - before,
      },
      committed.stderr,
    ).toEqual({
      exitCode: 0,
      subject: expect.stringMatching(/^feat.*greet people/),
      files: ['const short = 1;', 'x'],
      tokens: 100 * model.calls.length,
    });
    expect(JSON.stringify(committed)).toContain('A small thing');
    expect(looseRuns(model)).toBe(0);
  });

  test('reviews a pull request, judges and fixes its threads, and checks the earlier findings', async (context) => {
    const { repo, model } = await agentWorld(context, name);
    const forge = await ForgeServer.start('github', repo);
    forge.addRequest({ branch: 'feat', files: { 'a.txt': 'one\ntwo\n' } });
    // The second try is asked in a form that admits any object, so that a slip in it loses no finding.
    const tries = [{ refuse: 'Not now.' }, opinion([finding()])];
    model.when(reviewer(), opinion()).when(reviewer('code'), () => tries.shift() ?? opinion());

    const review = await run(repo, 'review', '1', '--post');
    expect(review, review.stderr).toMatchObject({
      failedReviewers: [],
      findings: [{ title: 'It is wrong' }],
    });

    model.when(JUDGE, judge).when(FIXER, write('b.txt', 'fixed\n'), allFixed).when(VERIFIER, verifier());
    const fixed = await run(repo, 'fix', '1', '--apply', 'valid', '--push');
    expect(fixed.exitCode, fixed.stderr).toBe(0);
    expect(forge.remote.git('show', 'feat:b.txt')).toBe('fixed');

    model.when(
      RECHECKER,
      recheck(() => 'fixed'),
    );
    const again = await run(repo, 'review', '1');
    expect(again, again.stderr).toMatchObject({ failedReviewers: [], findings: [] });
    expect({ rechecks: model.runs(RECHECKER).length, loose: looseRuns(model) }).toEqual({
      rechecks: 1,
      loose: name === 'codex' ? 1 : 0,
    });
  });
});
