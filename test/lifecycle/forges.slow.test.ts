// One task from its start to its merge, and one that is given up, on every forge: with the right to push, and from a fork.
import { expect, test, type TestContext } from 'vitest';
import { ScriptedModel } from '../support/claude/model.ts';
import { ForgeServer } from '../support/forge/server.ts';
import { GiteaServer } from '../support/gitea/server.ts';
import { Sandbox } from '../support/sandbox.ts';
import { fixer, FIXER, judge, JUDGE, verifier, VERIFIER } from '../workflows/fix/support.ts';
import { finding, numbered, opinion, reviewer, run } from '../workflows/review/support.ts';

const CASES = (['github', 'gitlab', 'gitea'] as const).flatMap((type) => [
  { type, from: 'the repository itself', isFork: false },
  { type, from: 'a fork', isFork: true },
]);

/** A project whose `main` wants an approval and a check. Someone who works in a fork may only read it. */
async function protectedProject(context: TestContext, { type, isFork }: (typeof CASES)[number]) {
  const box = new Sandbox();
  box.settings({ workflow: { ship: { open_pr: 'commit' }, finish: { ci_grace: '0s' } } });
  const repo = box.repo({ 'a.txt': numbered('a') });
  const forge = await (type === 'gitea' ? GiteaServer.start(context, repo) : ForgeServer.start(type, repo));
  const pushedTo = isFork ? forge.cloneFork(repo) : forge.remote;
  if (forge instanceof GiteaServer) {
    forge.protect({ required_approvals: 1, enable_status_check: true, status_check_contexts: ['test'] });
    if (isFork) forge.setAccess('test-user', 'read');
  } else {
    const rules = {
      requiredApprovals: 1,
      requirePassingChecks: true,
      canMerge: !isFork,
      mergeabilityDelay: 0,
    };
    Object.assign(forge.rules, rules);
  }
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  const model = await ScriptedModel.withStandIn(box);
  model.when(reviewer(), opinion()).when(JUDGE, judge).when(FIXER, fixer()).when(VERIFIER, verifier());
  return { repo, forge, pushedTo, model };
}

test.for(CASES)('$type, from $from', async (given, context) => {
  const { isFork, type } = given;
  const { repo, forge, pushedTo, model } = await protectedProject(context, given);
  const newest = forge.push('main', { 'news.txt': 'news\n' }, { message: 'feat: the project moves' });

  const { path, branch, ticket } = await repo.json('start', 'add a greeting', '--no-launch');
  const work = repo.at(path).write({ 'a.txt': numbered('a').replace('a 2\n', 'hello\n') });
  expect(work.git('rev-parse', 'HEAD'), 'where the work starts').toBe(newest);
  await work.json('commit', '-m', 'feat: greet');
  expect(forge.request(1)).toMatchObject({
    branch,
    base: 'main',
    state: 'open',
    head: work.git('rev-parse', 'HEAD'),
  });
  expect({ here: pushedTo.branches(), project: forge.remote.branches() }).toEqual({
    here: [branch, 'main'].sort(),
    project: isFork ? ['main'] : [branch, 'main'].sort(),
  });

  model.when(reviewer('code'), opinion([finding()]));
  await run(repo, 'review', '1', '--post');
  const fixed = await run(repo, 'fix', '1', '--apply', 'valid', '--push', '--resolve');
  expect(fixed, fixed.stderr).toMatchObject({
    exitCode: 0,
    replies: [{ replied: true, resolved: type !== 'gitea' }],
  });
  if (type === 'gitea') expect(fixed.stderr).toContain('resolves threads only on its web pages');
  expect(pushedTo.git('show', `${branch}:a.txt`)).toMatch(/fixed$/);

  await repo.json('remove', branch, '-B', '--yes');
  const again = await repo.json('pr', '1');
  expect(again).toMatchObject({ branch, ticket, request: { fromFork: false } });
  expect(repo.git('rev-parse', '--abbrev-ref', `${branch}@{upstream}`)).toBe(`origin/${branch}`);
  const listed = (await repo.json('list', '--full')).worktrees.find((each) => each.branch === branch);
  expect(listed).toMatchObject({ ahead: 2, behind: 0, request: { number: 1, ci: 'passed' } });

  if (forge instanceof GiteaServer) {
    const { hint } = await repo.error(1, 'finish', branch, '--yes');
    expect(hint).toContain(`Resolve the fixed ones at ${forge.urlOf({ number: 1 })}`);
    await forge.resolveOnTheWeb(forge.commentsOn({ number: 1 })[0].id);
  }
  const unapproved = await run(repo, 'finish', branch, '--yes');
  expect(unapproved, unapproved.stderr).toMatchObject(
    isFork
      ? { exitCode: 4, merged: false, awaiting: 'maintainer' }
      : { exitCode: 1, error: { code: 'not_mergeable' } },
  );
  expect({ state: forge.request(1).state, isKept: repo.has(again.path) }).toEqual({
    state: 'open',
    isKept: true,
  });
  forge.addReview(forge.request(1), 'approved');
  if (isFork) {
    expect((await repo.wtx('status', branch)).stdout).toMatch(/Next +wait for a maintainer to merge it/);
    forge.merge(forge.request(1));
    expect((await repo.json('cleanup', '--yes')).removed).toEqual([branch]);
  } else {
    expect(await repo.json('finish', branch, '--yes')).toMatchObject({ merged: true });
    expect({ main: repo.git('rev-parse', 'main'), remote: pushedTo.branches() }).toEqual({
      main: forge.request(1).mergeCommit,
      remote: ['main'],
    });
  }
  expect(forge.remote.git('show', 'main:a.txt')).toMatch(/hello[^]*fixed$/);
  expect({ state: forge.request(1).state, branches: repo.branches() }).toEqual({
    state: 'merged',
    branches: ['main'],
  });

  model.when(reviewer('code'), opinion());
  const next = (await repo.create('second')).write({ 'b.txt': 'b\n' });
  expect(next.git('rev-parse', 'HEAD'), 'where the next work starts').toBe(forge.request(1).mergeCommit);
  await next.json('commit', '-m', 'feat: second');
  expect(await repo.json('destroy', 'second', '--yes')).toMatchObject({ remoteDeleted: true });
  expect(forge.requests.map(({ state }) => state)).toEqual(['merged', 'closed']);
  expect(pushedTo.branches()).not.toContain('second');
});
