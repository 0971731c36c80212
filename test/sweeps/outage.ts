import pLimit from 'p-limit';
import { expect } from 'vitest';
import type { ForgeServer, ForgeType } from '../support/forge/server.ts';
import type { LinearServer } from '../support/linear/server.ts';
import type { Folder } from '../support/sandbox.ts';

interface Services {
  forge: ForgeServer;
  linear?: LinearServer;
}
type Service = keyof Services;

/** For each request that a service has seen since the last call, whether it was a write. */
export function takeRequests({ linear, forge }: Services): Record<Service, boolean[]> {
  return {
    linear: linear?.requests.splice(0).map(({ query }) => /^\s*mutation/.test(query)) ?? [],
    forge: forge.calls.splice(0).map(({ isWrite }) => isWrite),
  };
}

const WRITE = { linear: /"query":"(\s|\\n)*mutation/, forge: 'write' } as const;

/** A read has no effect to come before or after, so only writes lose their reply. */
const FAILURES = [
  { failure: 'is down from each request on', ofWrites: false, lasts: true },
  { failure: 'takes each write, and is down before it replies', ofWrites: true, lasts: true },
  { failure: 'takes each write, and loses only that reply', ofWrites: true, lasts: false },
];

/** Linear gets the same requests beside either forge, so one of them will do for it. */
const TARGETS = [
  { name: 'Linear', service: 'linear', type: 'github' },
  { name: 'GitHub', service: 'forge', type: 'github' },
  { name: 'GitLab', service: 'forge', type: 'gitlab' },
] as const;

export const OUTAGES = TARGETS.flatMap((target) => FAILURES.map((failure) => ({ ...target, ...failure })));
type Outage = (typeof OUTAGES)[number];

/** How many of these requests the outage can strike. */
export const countIn = (requests: Record<Service, boolean[]>, { service, ofWrites }: Outage) =>
  requests[service].filter((isWrite) => isWrite || !ofWrites).length;

export function strike(world: Services, { service, ofWrites, lasts }: Outage, nth: number) {
  const fail = (kind: 'down' | 'lost-reply', options: object) => world[service].fail(kind, options);
  const fault = ofWrites ? fail('lost-reply', { nth, match: WRITE[service] }) : fail('down', { nth });
  let hasStruck = false;
  void fault.struck.then(() => {
    hasStruck = true;
    if (lasts) fail('down', { times: Infinity });
  });
  return () => hasStruck;
}

/** Gets the means to run a command, as often as it likes, and returns the output of the run that succeeded. */
export type Runner = (command: string, once: () => ReturnType<Folder['wtx']>) => Promise<string>;

export interface Story<World, End> {
  setUp: (type: ForgeType) => Promise<World>;
  /** Calls `run` for each command in turn, and returns what they have left. */
  play: (world: World, run: Runner) => Promise<End>;
  /**
   * The failures are shared among at most this many plays, n, each command failing at every nth request in turn.
   * That misses none while all but the last n are reads, since a rerun then asks the same again.
   */
  mostPlays: number;
}

/** Makes a sweep, which fails each request of a story in turn, expects the end of an undisturbed run, and returns it. */
export function sweepOf<World extends Services, End>({ setUp, play, mostPlays }: Story<World, End>) {
  async function undisturbed(type: ForgeType) {
    const world = await setUp(type);
    const requests: Record<string, Record<Service, boolean[]>> = {};
    const end = await play(world, async (command, once) => {
      const { exitCode, stdout, stderr } = await once();
      expect(exitCode, stderr).toBe(0);
      requests[command] = takeRequests(world);
      return stdout;
    });
    return { requests, end };
  }
  const calm: Partial<Record<ForgeType, ReturnType<typeof undisturbed>>> = {};

  return async (outage: Outage) => {
    const { service, type } = outage;
    const { requests, end } = await (calm[type] ??= undisturbed(type));
    const most = Math.max(...Object.values(requests).map((made) => countIn(made, outage)));
    expect(most).toBeGreaterThan(1);

    const disturbed = async (first: number) => {
      const world = await setUp(type);
      const reached = await play(world, async (command, once) => {
        for (let nth = first; nth <= countIn(requests[command], outage); nth += mostPlays) {
          const label = `request ${nth} of ${command}`;
          takeRequests(world);
          const hasStruck = strike(world, outage, nth);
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
      Array.from({ length: Math.min(most, mostPlays) }, (_, index) => index + 1),
      disturbed,
    );
    return end;
  };
}
