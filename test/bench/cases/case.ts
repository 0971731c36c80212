import type { Contender } from '../measure.ts';
import type { World } from '../world.ts';

/** A piece of work, done by wtx and by its baseline. */
export interface Case {
  name: string;
  work: string;
  baseline: string;
  /** The most that wtx may take, as a multiple of the baseline. */
  target?: number;
  /** In place of `target`, for work that a person waits for. */
  mostMs?: number;
  mostMegabytes?: number;
  runs: number;
  prepare(world: World): Promise<Contenders>;
}

export interface Contenders {
  wtx: Contender;
  baseline: Contender;
  /** A process that would run without the work too. Its time is taken off wtx's. */
  overhead?: Contender;
  /** For a wtx that keeps running, and is not the program that is timed. */
  peakMegabytes?: () => number;
  /** Absent where agent-worktree has no such command. */
  peer?: (program: string) => Contender;
}

/** A piece of work that wtx does at its usual size and at ten times that. */
export interface ScaleCase {
  name: string;
  work: string;
  unit: string;
  size: number;
  prepare(world: World, size: number): Promise<Contender>;
}

/** For a fixture that several cases share: it is made once for each size. */
export function shared<T>(make: (world: World, size: number) => T): (world: World, size: number) => T {
  const made = new Map<number, T>();
  return (world, size) => {
    const fixture = made.get(size) ?? make(world, size);
    made.set(size, fixture);
    return fixture;
  };
}

let count = 0;

export function freshName(): string {
  return `work${(count += 1)}`;
}
