import { expect, test } from 'vitest';
import { historyOf } from '../support/end-state.ts';
import type { ForgeType } from '../support/forge/server.ts';
import { onForge } from '../workflows/finish/support.ts';
import { OUTAGES, sweepOf, takeRequests } from './outage.ts';

const ofForges = OUTAGES.filter(
  ({ service, type }) => service === 'forge' && ['github', 'gitlab'].includes(type),
);

/** With `isOpen`, turning auto-merge on is the only write, so that many reads can fail in one play. */
const autoMergeSweep = (isOpen: boolean) =>
  sweepOf({
    setUp: (type) => onForge(type as ForgeType),
    // A rerun asks other things once the journal says that auto-merge may be on, which is a dozen requests before the end.
    mostPlays: 14,
    async play({ work, forge }, run) {
      Object.assign(forge.rules, { requiredApprovals: 1, protection: 'ruleset' });
      if (isOpen) {
        await work.error(1, 'finish', '--yes');
        takeRequests({ forge });
      }
      await run('finish', () => work.wtx('finish', '--auto'));
      const method = forge.request(1).autoMerge?.method;
      await run('abort', () => work.wtx('finish', '--abort'));
      return { method, requests: forge.requests.map(({ state, autoMerge }) => ({ state, autoMerge })) };
    },
  });
const autoMerge = { reads: autoMergeSweep(true), writes: autoMergeSweep(false) };

/** GitLab rebases the approved branch, and GitHub merges it as the bottom of one of its stacks. */
const approved = sweepOf({
  setUp: (type) => onForge(type as ForgeType),
  mostPlays: 6,
  async play({ repo, work, forge }, run) {
    Object.assign(forge.rules, { requiredApprovals: 1, dismissApprovals: true, linearHistory: true });
    work.git('push', '--quiet', 'origin', 'feat/a');
    const request = Object.assign(forge.addRequest({ branch: 'feat/a' }), { stackedOnto: 'main' });
    forge.addReview(request, 'approved');
    forge.push('main', { 'b.txt': 'b' });
    await run('finish', () => repo.wtx('finish', 'feat/a', '--yes'));
    return { approvals: request.reviews.length, state: request.state, history: historyOf(forge.remote) };
  },
});

test.for(ofForges)(
  '$name $failure: auto-merge is turned on and off as in an undisturbed run',
  async (outage) => {
    expect(await autoMerge[outage.ofWrites ? 'writes' : 'reads'](outage)).toEqual({
      method: 'squash',
      requests: [{ state: 'open', autoMerge: null }],
    });
  },
);

test.for(ofForges.filter(({ ofWrites }) => ofWrites))(
  '$name $failure: an approved branch is merged once, and keeps its approval',
  async (outage) => {
    expect(await approved(outage)).toMatchObject({ approvals: 1, state: 'merged' });
  },
);
