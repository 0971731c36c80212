import * as z from 'zod';

/** A shell command. One that comes from a repository's files runs only once it is trusted. */
export const commandValue = z.string().trim().min(1).meta({ runs: true });

export const textValue = z.string().min(1);
export const textOrNull = textValue.nullable().default(null);
export const textList = z.array(textValue).default([]);

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 } as const;
const DURATION = /^(\d+(?:\.\d+)?)\s*(ms|[smhdw])$/;

export const durationValue = z.string().regex(DURATION, 'expected a duration such as 30s, 10m, 2h or 14d');

/** Node's timers fire at once when given 25 days or more. */
export const timeLimit = durationValue.refine(
  (value) => (parseDuration(value) ?? 0) <= 24 * UNIT_MS.d,
  'expected at most 24d',
);

/** Null unless the text is a duration such as `30s` or `14d`. */
export function parseDuration(value: string): number | null {
  const [, amount, unit] = DURATION.exec(value) ?? [];
  return unit === undefined ? null : Math.round(Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS]);
}

/** For a setting that `durationValue` has validated. */
export function durationMs(value: string): number {
  const ms = parseDuration(value);
  if (ms === null) throw new TypeError(`Not a duration: ${value}`);
  return ms;
}

const UNIT_BYTES = { MB: 1e6, GB: 1e9 } as const;
const SIZE = /^(\d+(?:\.\d+)?)\s*([MG]B)$/;

export const sizeValue = z.string().regex(SIZE, 'expected a size such as 500MB or 5GB');

/** For a setting that `sizeValue` has validated. */
export function sizeInBytes(value: string): number {
  const [, amount, unit] = SIZE.exec(value) ?? [];
  if (unit === undefined) throw new TypeError(`Not a size: ${value}`);
  return Math.round(Number(amount) * UNIT_BYTES[unit as keyof typeof UNIT_BYTES]);
}
