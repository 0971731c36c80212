import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { checkAgainstOpenApi } from '../../support/forge/github/openapi.ts';
import type { Call } from '../../support/forge/http.ts';
import { needData } from '../../support/needs.ts';
import { connect } from './connect.ts';

test('gh sees the pull request that wtx opened and merged', async (context) => {
  const { forge, server } = await connect('github');
  const head = server.push('a', { 'a.txt': 'a' });
  await forge.requests.open({ branch: 'a', base: 'main', title: 'feat: a', body: 'Why.' });
  expect(
    await server.gh(context, 'pr', 'list', '--json', 'number,title,headRefName,isDraft,author'),
  ).toMatchObject([
    { number: 1, title: 'feat: a', headRefName: 'a', isDraft: false, author: { login: 'test-user' } },
  ]);
  await forge.merging.merge(1, { head, method: 'squash' });
  expect(await server.gh(context, 'pr', 'view', '1', '--json', 'state,body,mergeCommit')).toEqual({
    state: 'MERGED',
    body: 'Why.',
    mergeCommit: { oid: server.remote.git('rev-parse', 'main') },
  });
});

test("a call that GitHub's OpenAPI description does not allow is caught", (context) => {
  needData(context, 'github-openapi-pr-subset.json');
  const path = '/repos/acme/app/pulls/1/merge';
  const check = (method: string, body: object) => () =>
    checkAgainstOpenApi({ method, body, url: new URL(path, 'http://localhost') } as Call, path);
  expect(check('PUT', { merge_method: 'squash' })).not.toThrow();
  expect(check('PUT', { merge_method: 'fast' })).toThrow('merge_method');
  expect(check('PUT', { head: 'abc' })).toThrow('head');
  expect(check('POST', {})).toThrow('no such operation');
});

/** The paths of fields that the fixture lacks, or has with another type. Null fits anything. */
function misfits(ours: unknown, real: unknown, path = ''): string[] {
  if (ours === null || real === null) return [];
  if (typeof ours !== typeof real) return [path];
  if (typeof ours !== 'object') return [];
  return Object.entries(ours).flatMap(([key, value]) =>
    misfits(value, (real as Record<string, unknown>)[key], `${path}.${key}`),
  );
}

test.for([
  ['gitlab-mergeableMr.json', { state: 'open', mergeCommit: null }, 'ready'],
  ['gitlab-mergedMr.json', { state: 'merged', mergeCommit: expect.stringMatching(/^e3918a3/) }, 'not_open'],
] as const)(
  'the server has the shape of %s, and the adapter reads it',
  async ([name, expected, readiness], context) => {
    const real = JSON.parse(readFileSync(needData(context, name), 'utf8'));
    const { forge, server } = await connect('gitlab');
    server.rules.mergeabilityDelay = 0;
    server.ci = () => [{ name: 'test', state: 'passed' }];
    const request = server.addRequest({ branch: 'a', body: 'text' });
    if (real.state === 'merged') server.merge(request, 'merge');
    const reply = await fetch(`${server.apiUrl}/projects/7/merge_requests/1`, {
      headers: { authorization: `Bearer ${server.token}` },
    });
    const ours = await reply.json();
    expect(misfits(ours, real)).toEqual([]);
    expect(ours).toMatchObject({
      state: real.state,
      detailed_merge_status: real.detailed_merge_status,
      head_pipeline: { status: 'success' },
    });

    server.fail({ status: 200, body: real });
    expect(await forge.merging.readiness(123)).toMatchObject({
      state: readiness,
      request: { number: 123, branch: '1-issue-20', ...expected },
    });
  },
);
