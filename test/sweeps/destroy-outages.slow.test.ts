import pLimit from 'p-limit';
import { expect, test } from 'vitest';
import { endStateOf } from '../support/end-state.ts';
import type { ForgeType } from '../support/forge/server.ts';
import { countIn, OUTAGES, strike, takeRequests } from './outage.ts';
import { connectedWorld, type World } from './world.ts';

const DESTROY = ['destroy', 'ENG-1', '--yes'];

/** A started ticket whose branch has a request, with another stacked on it. */
async function abandonedWork(type: ForgeType) {
  const world = await connectedWorld(type);
  const { repo, forge, linear } = world;
  linear.addTicket('ENG-1');
  const { path, branch } = await repo.json('start', 'ENG-1', '--no-launch');
  repo.at(path).commit({ 'greet.js': 'hi\n' });
  repo.git('push', '--quiet', 'origin', branch);
  forge.addRequest({ branch });
  forge.addRequest({ branch: 'child', base: branch });
  takeRequests(world);
  return world;
}

const endOf = async ({ repo, outside }: World) => ({ ...(await endStateOf(repo)), outside: outside() });

test.for(OUTAGES)('$name $failure: destroy, run again, ends as if undisturbed', async (outage) => {
  const { service, type } = outage;
  const calm = await abandonedWork(type);
  await calm.repo.json(...DESTROY);
  const count = countIn(takeRequests(calm), outage);
  const end = await endOf(calm);
  expect(count).toBeGreaterThan(0);
  expect(end.outside).toMatchObject({
    requests: [{ state: 'closed' }, { state: 'open', base: 'main' }],
    tickets: [{ state: 'Todo' }],
  });

  await pLimit(4).map([...Array(count).keys()], async (index) => {
    const world = await abandonedWork(type);
    const hasStruck = strike(world, outage, index + 1);
    const { exitCode, stderr } = await world.repo.wtx(...DESTROY);
    const label = `request ${index + 1}\n${stderr}`;
    expect.soft(hasStruck(), label).toBe(true);
    world[service].heal();
    if (exitCode !== 0) await world.repo.json(...DESTROY);
    const warnings = stderr + (await world.repo.wtx('sync')).stderr;

    // A late write never moves a ticket backwards, so one that was out of reach stays started, with a warning.
    const staysStarted =
      outage.service === 'linear' && /ENG-1( stays as it is|: did not mark)/.test(warnings);
    const tickets = end.outside.tickets.map((ticket) =>
      staysStarted ? { ...ticket, state: 'In Progress' } : ticket,
    );
    expect.soft(await endOf(world), label).toEqual({ ...end, outside: { ...end.outside, tickets } });
  });
});
