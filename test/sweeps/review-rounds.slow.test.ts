import { expect, test } from 'vitest';
import { ScriptedModel } from '../support/claude/model.ts';
import { ForgeServer } from '../support/forge/server.ts';
import { GiteaServer } from '../support/gitea/server.ts';
import { Sandbox } from '../support/sandbox.ts';
import { fixer, FIXER, judge, JUDGE, LOG_READER, verifier, VERIFIER } from '../workflows/fix/support.ts';
import {
  BASE_FILES,
  CHANGE,
  finding,
  opinion,
  recheck,
  RECHECKER,
  reviewer,
} from '../workflows/review/support.ts';
import { throughEveryFailure } from './every-failure.ts';

test.for(['github', 'gitlab', 'gitea'] as const)(
  '%s: a round of review, fix and second review posts everything once, whichever request fails',
  { timeout: 600_000 },
  async (type, context) => {
    const box = new Sandbox();
    const repo = box.repo(BASE_FILES);
    const forge = await (type === 'gitea' ? GiteaServer.start(context, repo) : ForgeServer.start(type, repo));
    const request = forge.addRequest({ branch: 'feat', files: CHANGE, author: 'test-author' });
    const model = await ScriptedModel.withStandIn(box);
    model
      .when(reviewer(), opinion())
      .when(reviewer('code'), opinion([finding({ title: 'The list may be empty' })]));
    model.when(JUDGE, judge).when(LOG_READER, judge).when(FIXER, fixer()).when(VERIFIER, verifier());
    model.when(
      RECHECKER,
      recheck(() => 'fixed'),
    );
    if (forge instanceof ForgeServer) forge.members.push('test-reviewer');

    const first = await throughEveryFailure(
      forge,
      repo,
      'review',
      '1',
      '--post',
      '--create-issues',
      '--request-changes',
    );
    expect(first, first.stderr).toMatchObject({ exitCode: 0, actions: Array(4).fill({ status: 'done' }) });

    forge.addThread(request, { path: 'a.txt', line: 3, body: 'Check the size' });
    forge.addThread(request, { path: 'a.txt', line: 4, body: 'A mistaken remark' });
    forge.setChecks(request.head, [{ name: 'unit', state: 'failed', log: 'expected 2' }]);
    const before = request.head;
    const fix = await throughEveryFailure(forge, repo, 'fix', '1', '--yes', '--reply-invalid');
    expect(fix, fix.stderr).toMatchObject({ exitCode: 0, fixes: { length: 3 }, branch: null });

    model.when(reviewer('code'), opinion());
    const second = await throughEveryFailure(forge, repo, 'review', '1', '--resolve');
    expect(second, second.stderr).toMatchObject({ exitCode: 0, delta: { fixed: { length: 1 } } });
    expect(second.actions[0].message).toMatch(type === 'gitea' ? /only on its web pages/ : /No open thread/);

    const after = forge.request(1);
    const comments =
      forge instanceof ForgeServer
        ? forge.request(1).threads.flatMap((each) => each.comments)
        : forge.commentsOn(request);
    const count = (words: RegExp) => comments.filter(({ body }) => words.test(body)).length;
    const asked =
      forge instanceof ForgeServer
        ? forge.request(1).awaitedReviewers
        : forge
            .api('GET', '/pulls/1/reviews')
            .flatMap(({ state, user }) => (state === 'REQUEST_REVIEW' ? user.login : []));
    expect({
      findings: count(/\*\*Important: The list/),
      summaries: count(/## Review of/),
      fixedIn: count(/^Fixed in/m),
      disputes: count(/The caller checks/),
      fixSummaries: count(/Pushed fixes in/),
      confirmations: count(/fixed as of/),
      all: comments.length,
      issues: forge.issues.length,
      objections: after.reviews.filter(({ verdict }) => verdict === 'changes_requested').length,
      commits: forge.remote.git('rev-list', '--count', `${before}..${after.head}`),
      asked,
    }).toEqual({
      ...{ findings: 1, summaries: 1, fixedIn: 2, disputes: 1, fixSummaries: 1, confirmations: 1, all: 9 },
      ...{ issues: 1, objections: 1, commits: '1', asked: ['test-reviewer'] },
    });
    expect(Math.min(first.runs, fix.runs, second.runs)).toBeGreaterThan(5);
  },
);
