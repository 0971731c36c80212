import { join } from 'node:path';
import pLimit from 'p-limit';
import { expect } from 'vitest';
import { endStateOf } from './end-state.ts';
import type { Folder, Sandbox } from './sandbox.ts';

/** Besides the boundaries of steps, the two sides of each rename onto a matching path can count as points. */
export interface MorePoints {
  beforeWrites?: RegExp;
  afterWrites?: RegExp;
}

/**
 * Every rename but a lock's. The discarding of a trash entry is left out too, and so is the operation log, whose last
 * write follows it: by then an undo is complete, and a rerun would be a second undo.
 */
export const EFFECTS: MorePoints = { afterWrites: /^(?!.*(\/locks\/|\/operations\/|\.lock$|discarded-))/ };

/**
 * Options for `Folder.run` that make wtx kill itself at a point: a name such as "after create/add", or the nth that
 * it reaches. A shell script that wtx runs can join in with `killIf`.
 */
export function killedAt(box: Sandbox, at: string | number, more: MorePoints = {}) {
  const plan = {
    at,
    log: `${box.root.path}/points`,
    beforeWrites: more.beforeWrites?.source,
    afterWrites: more.afterWrites?.source,
  };
  const NODE_OPTIONS = `--require "${join(import.meta.dirname, 'kill.cjs')}"`;
  return { env: { NODE_OPTIONS, KILL_PLAN: JSON.stringify(plan), KILL_AT: String(at) } };
}

/** A line of shell that makes its place in a hook or a gate a point. */
export const killIf = (point: string) =>
  `[ "$KILL_AT" != "${point}" ] || { kill -9 "$WTX_UNDER_TEST"; exit 1; }`;

/** False if wtx never reached the point, in which case it must have succeeded. */
export async function wasKilled(folder: Folder, args: string[], at: string | number, more?: MorePoints) {
  const { signal, exitCode, stderr } = await folder.run('wtx', args, killedAt(folder.box, at, more));
  if (signal === undefined) expect(exitCode, stderr).toBe(0);
  return signal === 'SIGKILL';
}

/** Kills each run once it has got a little further than the last, until one succeeds. Returns how many died. */
export async function underFire(folder: Folder, args: string[], more?: MorePoints) {
  let kills = 0;
  while (await wasKilled(folder, args, 'anywhere new', more)) kills += 1;
  return kills;
}

export interface Scene {
  repo: Folder;
  /** What matters outside the repository, such as what a server stores. */
  outside: () => unknown;
}

/**
 * Learns the points of a command from an undisturbed run. Then, for each and on a new scene, kills wtx there, runs
 * the same command again, and expects the same end. Returns the points and that end.
 */
export async function sweep(setUp: () => Scene | Promise<Scene>, args: string[], inScripts: string[] = []) {
  const endOf = async ({ repo, outside }: Scene) => ({ ...(await endStateOf(repo)), outside: outside() });
  const calm = await setUp();
  expect(await wasKilled(calm.repo, args, 'nowhere')).toBe(false);
  const points = calm.repo.box.root.read('points').trimEnd().split('\n');
  const end = await endOf(calm);

  await pLimit(4).map([...points, ...inScripts], async (point) => {
    const scene = await setUp();
    expect.soft(await wasKilled(scene.repo, args, point), `reaches "${point}"`).toBe(true);
    const { exitCode, stderr } = await scene.repo.wtx(...args);
    expect.soft(exitCode, `killed ${point}\n${stderr}`).toBe(0);
    expect.soft(await endOf(scene), `killed ${point}`).toEqual(end);
  });
  return { points, end };
}
