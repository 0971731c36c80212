import { describe, expect, test } from 'vitest';
import { commandLineOf, settingsOf } from './inputs.ts';
import { CLONE, readRecord, RELEASES } from './releases.ts';
import { breaksForWriters } from './shape.ts';

describe.for(RELEASES)('release $version', (release) => {
  test('its commands, aliases, arguments and flags are still accepted', () => {
    expect(breaksForWriters(readRecord(release, 'command-line.json'), commandLineOf(CLONE))).toEqual([]);
  });

  test('its settings are still accepted', () => {
    expect(breaksForWriters(readRecord(release, 'settings.json'), settingsOf(CLONE))).toEqual([]);
  });
});
