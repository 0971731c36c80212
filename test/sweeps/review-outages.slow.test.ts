import { expect, test } from 'vitest';
import { setUpFix } from '../workflows/fix/support.ts';
import { finding, leftovers, opinion, reviewer } from '../workflows/review/support.ts';
import { historyOf } from '../support/end-state.ts';
import { OUTAGES, sweepOf } from './outage.ts';

const sweep = sweepOf({
  async setUp(type) {
    const world = await setUpFix([], type);
    world.model.when(reviewer('code'), opinion([finding()]));
    return world;
  },
  mostPlays: 9,
  async play({ repo, forge, request }, run) {
    await run('review', () => repo.wtx('review', '1', '--post'));
    // review-rounds.slow.test.ts covers CI, which a resumed fix does not read again, and what follows the replies.
    const repliesOnly = ['--no-ci', '--no-summary', '--no-request-review'];
    await run('fix', () => repo.wtx('fix', '1', '--apply', 'valid', '--push', '--resolve', ...repliesOnly));
    return {
      remote: historyOf(repo.at(forge.remote.path)),
      threads: request.threads.map(({ resolved, comments }) => ({ resolved, comments: comments.length })),
      left: [...repo.branches(), ...leftovers(repo)],
    };
  },
});

test.for(OUTAGES.filter(({ service }) => service === 'forge'))(
  '$name $failure: review and fix, run again, end as if undisturbed',
  async (outage) => {
    const { remote, threads, left } = await sweep(outage);
    expect(remote.feat).toHaveLength(3);
    expect(threads).toMatchObject([{ resolved: true, comments: 2 }, { comments: 1 }]);
    expect(left).toEqual(['main']);
  },
);
