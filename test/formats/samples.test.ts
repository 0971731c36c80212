// A sample is never edited. When a format changes, raise its version, give it a migration, and add a sample.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { unattendedUi } from '../../src/index.ts';
import { Sandbox } from '../support/sandbox.ts';
import { LIFECYCLE_FORMATS } from './lifecycle.ts';
import { just } from './scene.ts';
import { TICKET_FORMATS } from './tickets.ts';
import { WORKTREE_FORMATS } from './worktrees.ts';

const FORMATS = { ...WORKTREE_FORMATS, ...LIFECYCLE_FORMATS, ...TICKET_FORMATS };
const SAMPLES = join(import.meta.dirname, 'samples');
const SOURCE = join(import.meta.dirname, '../../src');

/** The settings that are part of a file's name. They are not the defaults, which may change. */
const settings = {
  agent: { command: 'claude', roles: {}, models: { request_reviewer: 'opus' } },
  agents: {},
  linear: { api_url: 'https://api.linear.app/graphql' },
  dispatch: { states: { plan: 'Plan', build: 'Build' }, teams: [] },
};

test.for(readdirSync(SAMPLES))('%s opens', async (file) => {
  const { root } = new Sandbox();
  const { at, open, gives } = FORMATS[file.split('.')[0]];
  const text = readFileSync(join(SAMPLES, file), 'utf8');
  root.write({ [at]: text });
  vi.stubEnv('XDG_STATE_HOME', root.at('state').path);
  vi.stubEnv('XDG_CACHE_HOME', root.at('cache').path);
  onTestFinished(() => void vi.unstubAllEnvs());

  const project = {
    repo: { commonDir: root.at('git').path, config: new Map() },
    settings,
    services: {},
    ui: unattendedUi(),
  };
  expect(await open(just(project), root)).toEqual(gives ?? { ...JSON.parse(text), format: undefined });
});

/** A `Format`, the constant of a file that is written without one, or the name of the Redis queue. */
const VERSION =
  /\bversion: ([\w.]+),\s*(?:schema|migrations)\b|\bFORMAT = (\d+)|QUEUE_NAME = '[a-z-]+(\d+)'/g;

test('every version of every format in the source has a sample', () => {
  const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.ts'),
  );
  const texts = files.map((file) => readFileSync(join(SOURCE, file), 'utf8'));
  const valueOf = (word: string) =>
    Number(word) || Number(new RegExp(`const ${word} = (\\d+);`).exec(texts.join('\n'))?.[1]);
  const needed = files.flatMap((file, at) =>
    [...texts[at].matchAll(VERSION)].flatMap(([, ...found]) => {
      const latest = valueOf(found.join(''));
      expect(latest, `${file} gives its version as a number or a constant`).toBeGreaterThan(0);
      return Array.from({ length: latest }, (_, index) => `${file}, version ${index + 1}`);
    }),
  );
  const stored = readdirSync(SAMPLES).flatMap((file) => {
    const [name, version] = file.split('.');
    const { source } = FORMATS[name];
    return source === null ? [] : [`${source}, version ${version}`];
  });
  expect(stored.sort(), 'Add the sample to test/formats/samples, and its reader beside it').toEqual(
    needed.sort(),
  );
});
