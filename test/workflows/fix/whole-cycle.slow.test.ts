import { expect, test } from 'vitest';
import type { Call } from '../../support/claude/model.ts';
import { FORGES } from '../../support/forge/server.ts';
import { finding, leftovers, opinion, reviewer, run, setUp } from '../review/support.ts';
import { allFixed, FIXER, judge, JUDGE, verifier, VERIFIER } from './support.ts';

const inWorktree = ({ prompt }: Call, file: string) =>
  `${/working directory: (.+)/i.exec(prompt)[1]}/${file}`;

test.for(FORGES)(
  '%s: review, post, fix, reply and resolve with the real Claude Code',
  async (type, context) => {
    const { repo, forge, request, model } = await setUp(type, { real: context });
    for (let index = 0; index < 105; index += 1)
      forge.addThread(request, { path: 'a.txt', body: `settled ${index}`, resolved: true });
    const onLastPage = forge.addThread(request, { path: 'new name.txt', line: 7, body: 'Name this better' });
    const findings = [
      finding({ title: 'On an added line', evidence: 'Ask @all\n/merge' }),
      finding({ title: 'On a removed line', line: null, removedLine: 20 }),
      finding({ title: 'On an unchanged line', line: 33, severity: 'minor' }),
      finding({ title: 'On a renamed file', file: 'old.txt', line: 5 }),
      finding({
        title: 'Outside the diff',
        file: 'README.md',
        line: 1,
        severity: 'minor',
        evidence: 'It is out of date',
      }),
    ];
    model.when(
      reviewer('code'),
      (call) => ({ tool: 'Read', input: { file_path: inWorktree(call, 'new name.txt') } }),
      opinion(findings),
    );

    const review = await run(repo, 'review', forge.urlOf(request));
    expect(review).toMatchObject({
      exitCode: 0,
      verdict: 'APPROVE_WITH_FIXES',
      failedReviewers: [],
      head: request.head,
    });
    const runs = model.runs(reviewer());
    expect(new Set(runs.map((call) => inWorktree(call, ''))).size).toBe(3);
    for (const { prompt, tools, model: name } of runs) {
      expect(prompt).toMatch(/Name this better[^]*settled 104/);
      expect(tools.toSorted()).toEqual(['Glob', 'Grep', 'Read', 'StructuredOutput']);
      expect(name).not.toMatch(/sonnet|haiku/);
    }
    expect(model.calls.some(({ toolResults }) => toolResults.includes('changed'))).toBe(true);
    expect(forge.count('write')).toBe(0);

    for (let times = 0; times < 2; times += 1)
      expect(await run(repo, 'review', '1', '--post')).toMatchObject({ exitCode: 0, reused: true });
    const posted = request.threads.slice(106);
    expect(
      posted.map(({ place, comments }) => [place && Object.values(place).join(':'), comments[0].body]),
    ).toEqual([
      ['a.txt:2:new', expect.stringContaining('On an added line')],
      ['a.txt:20:old', expect.stringContaining('On a removed line')],
      ['new name.txt:5:new', expect.stringContaining('On a renamed file')],
      ['a.txt:33:new', expect.stringContaining('On an unchanged line')],
      [null, expect.stringMatching(/good, with fixes to make[^]*Outside the diff[^]*It is out of date/)],
    ]);
    expect(model.runs(reviewer())).toHaveLength(3);

    const before = request.head;
    model.when(JUDGE, judge).when(VERIFIER, verifier());
    model.when(
      FIXER,
      (call) => ({ tool: 'Read', input: { file_path: inWorktree(call, 'a.txt') } }),
      (call) => ({
        tool: 'Edit',
        input: { file_path: inWorktree(call, 'a.txt'), old_string: 'added', new_string: 'mended' },
      }),
      allFixed,
    );
    const fix = await run(
      repo,
      'fix',
      '1',
      '--apply',
      'valid',
      '--test',
      'grep -q mended a.txt',
      '--push',
      '--resolve',
    );
    expect(fix).toMatchObject({ exitCode: 0, unresolved: 6, tests: 'passed', pushed: true, branch: null });
    const { head } = forge.request(1);
    expect(forge.remote.git('rev-parse', `${head}^`)).toBe(before);
    expect(forge.remote.git('diff', '--numstat', before, head)).toBe('1\t1\ta.txt');
    for (const thread of [onLastPage, ...posted.slice(0, 4)]) {
      expect(thread.comments.map(({ body }) => body.includes(`Fixed in ${head}`))).toEqual([false, true]);
      expect(thread.resolved).toBe(true);
    }

    expect((await repo.wtx('fix', '1')).stdout).toMatch(/has no threads that wait for a fix/);
    const written = request.threads.flatMap(({ comments }) => comments.map(({ body }) => body));
    expect([...written, forge.remote.git('log', '-1', head)].join('\n')).not.toMatch(
      /claude|\bAI\b|generated|co-authored/i,
    );
    expect({
      mentions: forge.mentions,
      quickActions: forge.quickActions,
      leftovers: leftovers(repo),
    }).toEqual({ mentions: [], quickActions: [], leftovers: [] });
    expect({ branches: repo.branches(), status: repo.git('status', '--porcelain') }).toEqual({
      branches: ['main'],
      status: '',
    });
  },
);
