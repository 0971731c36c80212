import { execFile } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { promisify } from 'node:util';
import type { World } from './world.ts';

/** One run of a program, ready to be timed. */
export interface Trial {
  cwd: string;
  command: readonly string[];
  env?: Record<string, string>;
  input?: string;
  /** For work that is meant to end in a failure. By default, 0. */
  exitCode?: number;
  /** Throws unless the run had its effect. */
  check?: (stdout: string) => void;
  cleanUp?: () => unknown;
}

/** Does the untimed preparation for one run. */
export type Contender = () => Trial | Promise<Trial>;

// On Linux, `maxRSS` starts from the size of the parent process.
const PEAK_PROBE = `const fs = require('node:fs');
process.on('exit', () => {
  const status = fs.existsSync('/proc/self/status') ? fs.readFileSync('/proc/self/status', 'utf8') : '';
  fs.writeFileSync(__filename + '.kb', String(/VmHWM:\\s*(\\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS));
});`;

/** The median milliseconds of each contender, or what made it fail. They take turns, after a round of warm-up. */
export async function race(
  world: World,
  contenders: readonly Contender[],
  runs: number,
): Promise<(number | Error)[]> {
  const entries = contenders.map((contender) => ({
    contender,
    times: [] as number[],
    error: null as Error | null,
  }));
  for (let round = 0; round <= runs; round += 1) {
    // Going first may help or harm, so the order turns round.
    for (const entry of round % 2 === 0 ? entries : entries.toReversed()) {
      try {
        if (entry.error === null) entry.times.push(await time(world, await entry.contender()));
      } catch (error) {
        entry.error = error as Error;
      }
    }
  }
  return entries.map(({ times, error }) => error ?? median(times.slice(1)));
}

/** The most memory that the wtx process holds, in MB. It takes a run of its own, so that the probe is never timed. */
export async function peakMemory(world: World, wtx: Contender): Promise<number> {
  const probe = world.path('peak.cjs');
  world.write('peak.cjs', PEAK_PROBE);
  rmSync(`${probe}.kb`, { force: true });
  const trial = await wtx();
  await time(world, {
    ...trial,
    command: ['node', '--require', probe, world.path('bin/wtx'), ...trial.command.slice(1)],
  });
  return (Number(readFileSync(`${probe}.kb`, 'utf8')) * 1024) / 1e6;
}

async function time(world: World, trial: Trial): Promise<number> {
  const { cwd, command, env, input, exitCode = 0, check, cleanUp } = trial;
  const [file, ...args] = command;
  await world.settle();
  const options = { cwd, env: { ...world.env, ...env }, maxBuffer: 2 ** 30 };
  const began = performance.now();
  // This rejects on any exit code but 0.
  const running = promisify(execFile)(file, args, options);
  running.child.stdin?.end(input);
  const { stdout } = await running.catch((error: { code?: unknown; stdout: string }) => {
    if (error.code !== exitCode) throw error;
    return error;
  });
  const elapsed = performance.now() - began;
  check?.(stdout);
  if (cleanUp) await world.settle().then(cleanUp);
  return elapsed;
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}
