import { expect, test } from 'vitest';
import { historyOf } from '../support/end-state.ts';
import { onForge } from '../workflows/finish/support.ts';
import { OUTAGES, sweepOf } from './outage.ts';

const FORGE_OUTAGES = OUTAGES.filter(({ service }) => service === 'forge');

const autoMerge = sweepOf({
  setUp: onForge,
  mostPlays: 6,
  async play({ repo, work, forge }, run) {
    Object.assign(forge.rules, { requiredApprovals: 1, protection: 'ruleset' });
    await run('finish', () => work.wtx('finish', '--auto'));
    await run('abort', () => work.wtx('finish', '--abort'));
    const afterAbort = forge.request(1).autoMerge;
    await work.json('finish', '--auto');
    forge.addReview(forge.request(1), 'approved');
    await repo.json('cleanup', '--yes');
    return { afterAbort, states: forge.requests.map(({ state }) => state), history: historyOf(forge.remote) };
  },
});

/** GitLab rebases the approved branch, and GitHub merges it as the bottom of one of its stacks. */
const approved = sweepOf({
  setUp: onForge,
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

test.for(FORGE_OUTAGES)('$name $failure: auto-merge ends as in an undisturbed run', async (outage) => {
  expect(await autoMerge(outage)).toMatchObject({ afterAbort: null, states: ['merged'] });
});

test.for(FORGE_OUTAGES)(
  '$name $failure: an approved branch is merged once, and keeps its approval',
  async (outage) => {
    expect(await approved(outage)).toMatchObject({ approvals: 1, state: 'merged' });
  },
);
