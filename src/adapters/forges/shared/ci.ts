import type { CiCheck, CiStatus, MissingCheck } from '../../../core/contracts/index.ts';
import { combinedCiState } from '../../../core/forge/index.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import { printable } from '../../../system/text.ts';

const LOG_TAIL = { lines: 200, characters: 20_000 };
const TIMESTAMP = /^\uFEFF?\d{4}-\d\d-\d\dT[\d:.]+Z ([\da-f]{2}[OE][ +])?/gm;
const SECTION = /section_(start|end):\d+:\S+\r/g;

/** `times` are when the checks appeared. `hasSignsOfCi` is asked only about a commit with none, and none missing. */
export async function summariseChecks(
  checks: CiCheck[],
  hasSignsOfCi: () => Promise<boolean>,
  { missing = [], times = [] }: { missing?: MissingCheck[]; times?: readonly string[] } = {},
): Promise<CiStatus> {
  const found = { checks, ...(missing.length > 0 && { missing }) };
  if (checks.length === 0)
    return { state: missing.length > 0 || (await hasSignsOfCi()) ? 'not_started' : 'no_ci', ...found };
  const first = Math.min(...times.map(Date.parse));
  const firstReportedAt = Number.isFinite(first) ? new Date(first).toISOString() : undefined;
  return { state: combinedCiState(checks, missing), ...found, firstReportedAt };
}

/** The part of a log that explains a failure. On GitHub, pages of clean-up follow the last error. */
export function ciLogTail(log: string): string {
  const lines = printable(hideSecrets(log).replace(TIMESTAMP, '').replace(SECTION, '')).trimEnd().split('\n');
  const end = lines.findLastIndex((line) => line.startsWith('##[error]')) + 1 || lines.length;
  return lines.slice(0, end).slice(-LOG_TAIL.lines).join('\n').slice(-LOG_TAIL.characters);
}

/** A rerun leaves the earlier result in place, under a lower ID. */
export function latestOfEachRun<T>(
  runs: readonly T[],
  idOf: (run: T) => number,
  nameOf: (run: T) => string,
): T[] {
  return [...new Map(runs.toSorted((a, b) => idOf(a) - idOf(b)).map((run) => [nameOf(run), run])).values()];
}
