import pLimit from 'p-limit';
import { expect, test } from 'vitest';
import { manifest } from '../lifecycle/finish/support.ts';
import { endStateOf } from '../support/end-state.ts';
import type { ForgeType } from '../support/forge/server.ts';
import { connectedWorld } from './world.ts';

type World = Awaited<ReturnType<typeof connectedWorld>>;
type Service = 'linear' | 'forge';
const COMMANDS = ['start', 'commit', 'finish'] as const;
type Command = (typeof COMMANDS)[number];

/** Calls `run` for each command in turn. It gets the means to run the command, as often as it likes. */
async function lifecycle(
  world: World,
  run: (command: Command, once: () => ReturnType<World['repo']['wtx']>) => Promise<string>,
) {
  const { repo } = world;
  const started = await run('start', () => repo.wtx('start', 'add a greeting', '--no-launch', '--json'));
  const work = repo.at(JSON.parse(started).path).write({ 'greet.js': 'hi\n' });
  await run('commit', () => work.wtx('commit', '-m', 'feat: greet'));
  await run('finish', () => repo.wtx('finish', 'ENG-1', '--yes'));
  return { ...(await endStateOf(repo)), manifest: repo.read('package.json'), outside: world.outside() };
}

/** For each request that a service has seen since the last call, whether it was a write. */
function takeRequests({ linear, forge }: World): Record<Service, boolean[]> {
  return {
    linear: linear.requests.splice(0).map(({ query }) => /^\s*mutation/.test(query)),
    forge: forge.calls.splice(0).map(({ isWrite }) => isWrite),
  };
}

async function undisturbed(type: ForgeType) {
  const world = await connectedWorld(type);
  const requests = {} as Record<Command, Record<Service, boolean[]>>;
  const end = await lifecycle(world, async (command, once) => {
    const { exitCode, stdout, stderr } = await once();
    expect(exitCode, stderr).toBe(0);
    requests[command] = takeRequests(world);
    return stdout;
  });
  expect(end).toMatchObject({ manifest: manifest('1.0.1'), litter: [] });
  expect(end.outside.requests).toMatchObject([{ state: 'merged' }]);
  expect(end.outside.tickets).toMatchObject([{ id: 'ENG-1', state: 'Done' }]);
  return { requests, end };
}
const calm: Partial<Record<ForgeType, ReturnType<typeof undisturbed>>> = {};

const WRITE = { linear: /"query":"(\s|\\n)*mutation/, forge: 'write' } as const;

/** A read has no effect to come before or after, so only writes lose their reply. */
const FAILURES = {
  'is down from each request on': { ofWrites: false, lasts: true },
  'takes each write, and is down before it replies': { ofWrites: true, lasts: true },
  'takes each write, and loses only that reply': { ofWrites: true, lasts: false },
};

function strike(world: World, service: Service, nth: number, failure: keyof typeof FAILURES) {
  const { ofWrites, lasts } = FAILURES[failure];
  const fail = (kind: 'down' | 'lost-reply', options: object) => world[service].fail(kind, options);
  const fault = ofWrites ? fail('lost-reply', { nth, match: WRITE[service] }) : fail('down', { nth });
  let hasStruck = false;
  void fault.struck.then(() => {
    hasStruck = true;
    if (lasts) fail('down', { times: Infinity });
  });
  return () => hasStruck;
}

/** Linear gets the same requests beside either forge, so one of them will do for it. */
const TARGETS = {
  Linear: { service: 'linear', type: 'github' },
  GitHub: { service: 'forge', type: 'github' },
  GitLab: { service: 'forge', type: 'gitlab' },
} as const;

const cases = Object.keys(TARGETS).flatMap((name) => Object.keys(FAILURES).map((failure) => [name, failure]));

/**
 * The failures are shared among at most this many lifecycles, each command failing at every ninth request in turn.
 * That misses none while all but the last nine are reads, since a rerun then asks the same again.
 */
const MOST_LIFECYCLES = 9;

test.for(cases)('%s %s: a rerun ends as an undisturbed run does', async ([name, failure]) => {
  const { service, type } = TARGETS[name];
  const { requests, end } = await (calm[type] ??= undisturbed(type));
  const countIn = (command: Command) =>
    requests[command][service].filter((isWrite) => isWrite || !FAILURES[failure].ofWrites).length;
  const most = Math.max(...COMMANDS.map(countIn));
  expect(most).toBeGreaterThan(1);

  const disturbed = async (first: number) => {
    const world = await connectedWorld(type);
    const reached = await lifecycle(world, async (command, once) => {
      for (let nth = first; nth <= countIn(command); nth += MOST_LIFECYCLES) {
        const label = `request ${nth} of ${command}`;
        takeRequests(world);
        const hasStruck = strike(world, service, nth, failure);
        await once();
        expect.soft(hasStruck(), `${label} is made`).toBe(true);
        if (nth > first) {
          const [made, usual] = [takeRequests(world), requests[command]].map((all) =>
            all[service].slice(0, nth),
          );
          expect.soft(made, `${label} is where an undisturbed run has it`).toEqual(usual);
        }
        world[service].heal();
      }
      const { exitCode, stdout, stderr } = await once();
      expect.soft(exitCode, `${command}, from request ${first}\n${stderr}`).toBe(0);
      return stdout;
    });
    expect.soft(reached, `from request ${first}`).toEqual(end);
  };
  // Much of the time goes in waiting between retries.
  await pLimit(5).map(
    Array.from({ length: Math.min(most, MOST_LIFECYCLES) }, (_, index) => index + 1),
    disturbed,
  );
});
