import * as z from 'zod';
import { historyStamp } from '../../git/history-stamp.ts';
import type { Repository } from '../../git/repository.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { dataPath } from './data-paths.ts';

const USUALLY_KEPT = 2000;

/** Answers that depend on their key and the stamp alone. They cannot go stale, so they are kept between runs. */
export interface FactCache<T> {
  readonly stamp: string;
  get(keyParts: readonly string[], compute: () => Promise<T>): Promise<T>;
  /** Undefined if it is not known yet. */
  peek(keyParts: readonly string[]): T | undefined;
  set(keyParts: readonly string[], fact: T): void;
  /** Keeps those that were used last, and at least the usual number. */
  save(most?: number): Promise<void>;
}

/** Facts whose keys are commit IDs. The `historyStamp` covers whatever else decides git's answers about them. */
export function openCommitFacts<T>(
  repo: Repository,
  name: string,
  fact: z.ZodType<T>,
): Promise<FactCache<T>> {
  return openFactCache(repo, name, fact, historyStamp(repo));
}

/**
 * Facts that were stored under another stamp are dropped.
 * It is only a cache: one that cannot be read or written costs time and nothing else.
 */
export async function openFactCache<T>(
  repo: Repository,
  name: string,
  fact: z.ZodType<T>,
  currentStamp: string | Promise<string> = '',
): Promise<FactCache<T>> {
  const file = dataPath(repo, 'cache', `${name}.json`);
  const format: DocumentFormat<{ stamp?: string; facts: [string, T][] }> = {
    version: 1,
    schema: z.object({ stamp: z.string().optional(), facts: z.array(z.tuple([z.string(), fact])) }),
    disposable: true,
  };
  const [stamp, stored] = await Promise.all([currentStamp, readDocument(file, format).catch(() => null)]);
  const known = new Map((stored?.stamp ?? '') === stamp ? stored?.facts : []);
  const pending = new Map<string, Promise<T>>();
  let hasNews = false;

  const peek: FactCache<T>['peek'] = (keyParts) => {
    const key = keyParts.join(' ');
    const value = known.get(key);
    // A map keeps the order of insertion, which `save` goes by.
    if (value !== undefined && known.delete(key)) known.set(key, value);
    return value;
  };
  const set: FactCache<T>['set'] = (keyParts, value) => {
    known.set(keyParts.join(' '), value);
    hasNews = true;
  };
  return {
    stamp,
    peek,
    set,
    async get(keyParts, compute) {
      const cached = peek(keyParts);
      if (cached !== undefined) return cached;
      const key = keyParts.join(' ');
      const computing = pending.get(key) ?? compute();
      pending.set(key, computing);
      const value = await computing;
      set(keyParts, value);
      return value;
    },
    async save(most = 0) {
      if (!hasNews) return;
      hasNews = false;
      const facts = [...known].slice(-Math.max(most, USUALLY_KEPT));
      await writeDocument(file, format, { ...(stamp !== '' && { stamp }), facts }).catch(() => undefined);
    },
  };
}
