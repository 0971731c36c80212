import { describe, expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { onForge, subjects, versioning } from './support.ts';

type Scene = Awaited<ReturnType<typeof onForge>>;

const PAUSES: Record<string, { cause(scene: Scene): unknown; mend(scene: Scene): unknown }> = {
  conflict: {
    cause: ({ forge }) => forge.push('main', { 'a.txt': 'theirs\n' }),
    mend: ({ work }) => work.write({ 'a.txt': 'ours\n' }).git('add', 'a.txt'),
  },
  ci_pending: {
    // No checks yet, in a repository that has CI.
    cause: ({ forge }) => {
      forge.push('main', { '.gitlab-ci.yml': 'test: {}\n', '.github/workflows/ci.yml': 'on: push\n' });
      forge.ci = () => [];
    },
    mend: ({ forge }) => (forge.ci = () => [{ name: 'test', state: 'passed' }]),
  },
  queued: {
    cause: ({ forge }) => (forge.rules.queue = true),
    mend: ({ forge }) => forge.merge(forge.request(1)),
  },
};

describe.for(FORGES.flatMap((type) => Object.keys(PAUSES).map((code) => [type, code] as const)))(
  '%s, %s',
  ([type, code]) => {
    async function pause() {
      const scene = await onForge(type, { versioning, finish: { ci_timeout: '1ms' } });
      PAUSES[code].cause(scene);
      expect(await scene.work.error(4, 'finish', '--yes')).toMatchObject({ code });
      return scene;
    }

    test('again too early, abort, then fixed', async () => {
      const scene = await pause();
      const { repo, work, forge } = scene;
      const refs = forge.remote.git('for-each-ref');
      expect(await work.error(4, 'finish', '--yes')).toMatchObject({ code });

      expect((await work.wtx('finish', '--abort')).exitCode).toBe(code === 'queued' ? 3 : 0);
      expect(work.git('status', '--porcelain')).toBe('');
      expect(work.read('a.txt')).toBe('ours\n');
      expect(forge.remote.git('for-each-ref')).toEqual(refs);
      expect(forge.request(1).state).toBe('open');

      expect(await work.error(4, 'finish', '--yes')).toMatchObject({ code });
      PAUSES[code].mend(scene);
      expect(await work.json('finish', '--yes')).toMatchObject({ merged: true, version: '1.1.0' });
      expect(repo.read('a.txt')).toBe('ours\n');
      expect(forge.requests.length).toBe(1);
      expect(forge.count('merge')).toBe(1);
      expect(work.has()).toBe(false);
    });

    test('merged by hand meanwhile', async () => {
      const { repo, work, forge } = await pause();
      if (code === 'conflict') forge.push('main', { 'a.txt': 'a\n' });
      const [commit, merges] = [forge.merge(forge.request(1), 'squash', 'by hand'), forge.count('merge')];
      expect(await work.json('finish', '--yes')).toMatchObject({ alreadyMerged: true, commit });
      expect(subjects(repo)[0]).toBe('by hand');
      expect(forge.count('merge')).toEqual(merges);
      expect(repo.branches()).toEqual(['main']);
    });
  },
);
