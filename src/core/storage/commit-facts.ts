import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { dataPath } from './data-paths.ts';

const MOST_KEPT = 2000;

/** Answers that depend on commit SHAs alone. They can never go stale, so they are kept between runs. */
export interface CommitFacts<T> {
  get(commits: readonly string[], compute: () => Promise<T>): Promise<T>;
  save(): Promise<void>;
}

/** It is only a cache: one that cannot be read or written costs time and nothing else. */
export async function openCommitFacts<T>(
  repo: Repository,
  name: string,
  fact: z.ZodType<T>,
): Promise<CommitFacts<T>> {
  const file = dataPath(repo, 'cache', `${name}.json`);
  const format: DocumentFormat<{ facts: [string, T][] }> = {
    version: 1,
    schema: z.object({ facts: z.array(z.tuple([z.string(), fact])) }),
    disposable: true,
  };
  const known = new Map((await readDocument(file, format).catch(() => null))?.facts);
  const pending = new Map<string, Promise<T>>();
  return {
    async get(commits, compute) {
      const key = commits.join(' ');
      const cached = known.get(key);
      if (cached !== undefined) return cached;
      const computing = pending.get(key) ?? compute();
      pending.set(key, computing);
      const value = await computing;
      known.set(key, value);
      return value;
    },
    async save() {
      if (pending.size > 0)
        await writeDocument(file, format, { facts: [...known].slice(-MOST_KEPT) }).catch(() => undefined);
    },
  };
}
