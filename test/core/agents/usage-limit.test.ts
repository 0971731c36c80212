import { expect, test } from 'vitest';
import { limitAfterRefusal } from '../../../src/core/agents/limits/usage-limit.ts';

const NOW = Date.parse('2026-01-02T12:00:00Z');
const at = (minutes: number) => new Date(NOW + minutes * 60_000).toISOString();
const limit = (reached: number, ends: number, isEstimate: boolean) => ({
  reachedAt: at(reached),
  endsAt: at(ends),
  isEstimate,
});

test.for([
  ['a named time is taken', null, 90, limit(0, 90, false)],
  ['a named time replaces an estimate', limit(-5, 3, true), 90, limit(0, 90, false)],
  ['no time gives a minute', null, null, limit(0, 1, true)],
  ['a time that has passed is no time', null, -1, limit(0, 1, true)],
  ['a time in a year is no time', null, 525_600, limit(0, 1, true)],
  ['no time leaves a limit that holds', limit(-5, 90, false), null, limit(-5, 90, false)],
  ['a further refusal doubles the wait', limit(-8, -3, true), null, limit(-8, 8, true)],
  ['no pause is longer than an hour', limit(-300, -3, true), null, limit(-300, 60, true)],
  ['a refusal much later starts afresh', limit(-300, -60, true), null, limit(0, 1, true)],
] as const)('%s', ([, last, named, expected]) => {
  expect(limitAfterRefusal(last, { endsAt: named === null ? null : at(named) }, NOW)).toEqual(expected);
});
