import { expect, test } from 'vitest';
import { manifest } from '../workflows/finish/support.ts';
import { endStateOf } from '../support/end-state.ts';
import { OUTAGES, sweepOf } from './outage.ts';
import { connectedWorld } from './world.ts';

const sweep = sweepOf({
  setUp: connectedWorld,
  mostPlays: 9,
  async play({ repo, outside }, run) {
    const started = await run('start', () => repo.wtx('start', 'add a greeting', '--no-launch', '--json'));
    const work = repo.at(JSON.parse(started).path).write({ 'greet.js': 'hi\n' });
    await run('commit', () => work.wtx('commit', '-m', 'feat: greet'));
    await run('finish', () => repo.wtx('finish', 'ENG-1', '--yes'));
    return { ...(await endStateOf(repo)), manifest: repo.read('package.json'), outside: outside() };
  },
});

test.for(OUTAGES)('$name $failure: a rerun ends as an undisturbed run does', async (outage) => {
  expect(await sweep(outage)).toMatchObject({
    manifest: manifest('1.0.1'),
    litter: [],
    outside: { requests: [{ state: 'merged' }], tickets: [{ id: 'ENG-1', state: 'Done' }] },
  });
});
