import { expect, test } from 'vitest';
import { findSecretsInText } from '../../../src/core/secrets/find-in-text.ts';
import { maskSecrets } from '../../../src/core/secrets/mask-secrets.ts';
import { kindOfSecretFile } from '../../../src/core/secrets/secret-files.ts';
import { decodeText } from '../../../src/system/decode-text.ts';
import { gitHubToken, lookAlikes, secrets } from './corpus.ts';

const SEEDS = Array.from({ length: 20 }, (_, seed) => seed);

const isSecretFile = (path: string, text: string) =>
  kindOfSecretFile(path, Buffer.from(text), decodeText(Buffer.from(text))) !== null;

test('at least 95% of each kind of secret is caught, with all of its value', async () => {
  const missed: string[] = [];
  for (const [name, path, text, value] of SEEDS.flatMap(secrets)) {
    const spans = await findSecretsInText(text, path);
    const isCovered = spans.some(({ start, end }) => text.slice(start, end).includes(value));
    if (!isCovered && !isSecretFile(path, text)) missed.push(name);
  }
  expect(secrets(0).length).toBeGreaterThanOrEqual(40);
  expect(missed.filter((name, index) => missed.indexOf(name) !== index)).toEqual([]);
});

test('no look-alike is taken for a secret', async () => {
  const alarms = new Set<string>();
  for (const [path, text] of SEEDS.flatMap(lookAlikes))
    if (isSecretFile(path, text) || (await findSecretsInText(text, path)).length > 0) alarms.add(path);
  expect(lookAlikes(0).length).toBeGreaterThanOrEqual(40);
  expect([...alarms]).toEqual([]);
});

test('a token is masked once, wherever it lies against the edge of a window', async () => {
  for (const length of [499_980, 500_000, 515_990]) {
    const masked = await maskSecrets(`\uFEFF${' '.repeat(length - 1)}${gitHubToken(1)} end`);
    expect(masked.slice(length)).toBe('*** end');
  }
});
