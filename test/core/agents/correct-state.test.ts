import { expect, test } from 'vitest';
import { correctionOf } from '../../../src/core/agents/status/correct-state.ts';

const REPORTED_AT = 10_000;

test.for<[reported: string, activity: string, activityAt: number, now: number, corrected: string | null]>([
  ['working', 'idle', 11_000, 12_000, 'interrupted'],
  ['working', 'idle', 11_000, 11_100, null],
  ['working', 'idle', 9000, 12_000, null],
  ['plan', 'idle', 11_000, 12_000, 'interrupted'],
  ['error', 'idle', 11_000, 12_000, null],
  ['permission', 'busy', 11_000, 11_001, 'working'],
  ['permission', 'busy', 9000, 20_000, null],
  ['limit', 'busy', 11_000, 12_000, 'working'],
  ['done', 'busy', 11_000, 12_000, null],
  ['working', 'permission', 9000, 14_000, 'permission'],
  ['working', 'permission', 5000, 11_000, null],
  ['plan', 'permission', 11_000, 20_000, null],
])('reported %s, found %s since %i at %i', ([reported, state, since, now, corrected]) => {
  const report = reported === 'working' ? { state: 'working' } : { state: 'waiting', reason: reported };
  const correction = correctionOf(
    { ...report, since: new Date(REPORTED_AT).toISOString() } as never,
    { state, since } as never,
    now,
  );
  expect(correction && (correction.reason ?? correction.state)).toBe(corrected);
});
