import { describe, expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { manifest, onForge, subjects, versioning } from './support.ts';

describe.for(FORGES)('%s', (type) => {
  test('a method that is not allowed is refused first, and a lagging head is waited for', async () => {
    const { repo, work, forge } = await onForge(type, { versioning });
    forge.rules.methods = ['merge'];
    expect(await work.error(1, 'finish', '--yes')).toMatchObject({
      code: 'not_mergeable',
      hint: expect.stringMatching(/wt finish --merge merge$/),
    });
    expect({ branches: forge.remote.branches(), last: subjects(work, 'HEAD')[0] }).toEqual({
      branches: ['main'],
      last: 'feat: change',
    });

    // The forge sees the bump only well after its CI has passed.
    forge.rules.headLag = Infinity;
    let timer: NodeJS.Timeout | undefined;
    forge.ci = (commit) => {
      if (commit !== forge.request(1).head) timer ??= setTimeout(() => (forge.rules.headLag = 0), 6000);
      return [{ name: 'test', state: 'passed' }];
    };
    const { stderr } = await work.wtx('finish', '--yes', '--merge', 'merge');
    expect(repo.read('package.json'), stderr).toBe(manifest('1.1.0'));
  });

  test('a queue gets the branch as it is, and the failure that drops it is reported', async () => {
    const { work, forge } = await onForge(type);
    forge.rules.queue = true;
    const head = work.git('rev-parse', 'HEAD');
    forge.push('main', { 'b.txt': 'b' });
    expect(await work.error(4, 'finish', '--yes')).toMatchObject({ code: 'queued' });
    expect(forge.request(1).head).toBe(head);

    // As with pipelines for merged results, where the branch's own commit has none.
    if (type === 'gitlab') forge.ci = () => [];
    forge.dropFromQueue(forge.request(1), [{ name: 'integration', state: 'failed', log: 'boom' }]);
    const { code, details } = await work.error(1, 'finish', '--yes');
    expect({ code, details: details.join(), merges: forge.count('merge') }).toEqual({
      code: type === 'github' ? 'dropped_from_queue' : 'ci_failed',
      details: expect.stringContaining('integration'),
      merges: 1,
    });

    if (type === 'gitlab') work.commit({ 'fix.txt': 'fix' }, 'fix: integration');
    forge.ci = () => [{ name: 'test', state: 'passed' }];
    expect(await work.error(4, 'finish', '--yes')).toMatchObject({ code: 'queued' });
  });

  test('a merge into staging only is no reason to remove anything', async () => {
    const { repo, work, forge } = await onForge(type);
    work.git('push', '--quiet', 'origin', 'feat/a', 'main:staging');
    forge.merge(forge.addRequest({ branch: 'feat/a', base: 'staging' }));
    expect(await repo.json('cleanup', '--yes')).toMatchObject({
      removed: [],
      kept: [{ reason: 'unmerged', detail: expect.stringContaining('only into staging') }],
    });
    expect(await work.error(3, 'finish', '--yes')).toMatchObject({ code: 'merged_elsewhere' });
    expect(await work.json('finish', '--yes', '--again')).toMatchObject({
      target: 'main',
      request: { number: 2 },
    });
    expect(repo.read('a.txt')).toBe('ours\n');
  });
});

describe('GitLab, fast-forward only', () => {
  async function behind(files: Record<string, string>, workflow: object = {}) {
    const scene = await onForge('gitlab', { ship: { merge: 'rebase' }, ...workflow });
    scene.forge.rules.linearHistory = true;
    scene.forge.push('main', files);
    return scene;
  }

  test('its own rebase keeps the approval, and is taken up after a lost reply', async () => {
    const { repo, work, forge } = await behind({ 'b.txt': 'b' }, { quality_gates: ['test -e b.txt'] });
    Object.assign(forge.rules, { requiredApprovals: 1, dismissApprovals: true });
    work.git('push', '--quiet', 'origin', 'feat/a');
    forge.addReview(forge.addRequest({ branch: 'feat/a' }), 'approved');
    const { struck } = forge.fail('lost-reply', { match: /^PUT \S+\/rebase/ });
    void struck.then(() => forge.fail({ status: 400, body: {} }, { times: Infinity }));
    await work.error(1, 'finish', '--yes');

    forge.heal();
    await work.json('finish', '--yes');
    expect(subjects(repo).slice(0, 2)).toEqual(['feat: change', 'chore: change main']);
    expect({ rebases: forge.count(/^PUT \S+\/rebase/), worktree: work.has() }).toEqual({
      rebases: 1,
      worktree: false,
    });
  });

  test('a resolved conflict and the bump land without a merge commit', async () => {
    const { repo, work } = await behind({ 'a.txt': 'theirs\n' }, { versioning });
    expect(await work.error(4, 'finish', '--yes')).toMatchObject({ code: 'conflict' });
    work.write({ 'a.txt': 'both\n' }).git('add', 'a.txt');
    await work.json('finish', '--yes');
    expect(subjects(repo).slice(0, 3)).toEqual([
      'chore: set the version to 1.1.0',
      'feat: change',
      'chore: change main',
    ]);
    expect({ merges: repo.git('rev-list', '--merges', 'main'), a: repo.read('a.txt') }).toEqual({
      merges: '',
      a: 'both\n',
    });
  });
});
