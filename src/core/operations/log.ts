import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { relative } from 'node:path';
import * as z from 'zod';
import { listRefs } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { messageOf, type WtxError } from '../../system/errors.ts';
import { listDirectory } from '../../system/files.ts';
import { writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { identifyProcess } from '../../system/liveness.ts';
import type { Inverse, OutsideEffect } from '../../system/outside-effects.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { trace } from '../../system/trace.ts';
import { dataPath } from '../storage/index.ts';

const ENTRIES_KEPT = 1000;

const commit = z.string().nullable();

const inverse: z.ZodType<Inverse> = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('push'), remote: z.string(), branch: z.string(), from: commit, to: commit }),
  z.object({ kind: z.enum(['close_pull_request', 'reopen_pull_request']), number: z.int() }),
  z.object({ kind: z.literal('retarget_pull_request'), number: z.int(), from: z.string(), to: z.string() }),
  z.object({ kind: z.literal('move_ticket'), ticket: z.string(), from: z.string(), to: z.string() }),
]);

const schema = z.object({
  /** Begins with the time, so that the entries sort in the order that they began. */
  id: z.string(),
  /** The operation that this one ran inside, such as the `finish` around a removal. */
  parent: z.string().nullable(),
  command: z.string(),
  subject: z.string(),
  /** An entry that is `running` after its process has gone was killed. */
  status: z.enum(['running', 'done', 'failed', 'paused', 'refused', 'interrupted']),
  process: z.object({ pid: z.int(), startedAt: z.string().nullable() }),
  startedAt: z.iso.datetime(),
  endedAt: z.iso.datetime().nullable(),
  error: z.object({ code: z.string(), message: z.string() }).nullable(),
  /** By full name. Null stands for no such ref, and `after` is missing until the operation ends. */
  refs: z.record(z.string(), z.object({ before: commit, after: commit.optional() })),
  /** An effect whose `inverse` is null cannot be undone. */
  effects: z.array(z.object({ description: z.string(), inverse: inverse.nullable() })),
  /** The command's own journal, relative to the repository's stored data. */
  journal: z.string().nullable(),
});

export type OperationLogEntry = z.infer<typeof schema>;

export const OPERATION_LOG_FORMAT: DocumentFormat<OperationLogEntry> = {
  version: 1,
  schema,
  disposable: true,
};

/** Keeps one operation's entry in the log. A failure to do so is traced, and never fails the operation. */
export class OperationLog {
  readonly #repo: Pick<Repository, 'commonDir'>;
  readonly #entry: OperationLogEntry;
  /** The latest write. Null until the operation begins to change something, so that a refusal leaves no trace. */
  #written: Promise<void> | null = null;

  constructor(
    repo: Pick<Repository, 'commonDir'>,
    facts: Pick<OperationLogEntry, 'command' | 'subject' | 'parent'>,
  ) {
    const startedAt = new Date().toISOString();
    const id = `${startedAt.replace(/\W/g, '')}-${randomBytes(3).toString('hex')}`;
    const outcome = { endedAt: null, error: null, refs: {}, effects: [], journal: null };
    this.#repo = repo;
    this.#entry = {
      id,
      ...facts,
      status: 'running',
      process: identifyProcess(process.pid),
      startedAt,
      ...outcome,
    };
  }

  get id(): string {
    return this.#entry.id;
  }

  /** Notes where each ref is now, unless it is noted already, and where the journal is. */
  async watch({ refs = [], journal }: { refs?: readonly string[]; journal?: string }): Promise<void> {
    if (journal !== undefined) this.#entry.journal = relative(dataPath(this.#repo), journal);
    const unseen = refs.filter((ref) => !(ref in this.#entry.refs));
    for (const [ref, before] of await this.#readRefs(unseen)) this.#entry.refs[ref] = { before };
    if (this.#written) await this.#write();
  }

  /** Stores the entry ahead of the first change, so that a killed operation is in the log too. */
  begin(): Promise<void> {
    return this.#written ?? this.#write();
  }

  addEffect(effect: OutsideEffect): Promise<void> {
    this.#entry.effects.push({ ...effect, description: hideSecrets(effect.description) });
    return this.#write();
  }

  async end(error: WtxError | null): Promise<void> {
    const entry = this.#entry;
    for (const [ref, after] of await this.#readRefs(Object.keys(entry.refs)))
      entry.refs[ref] = { before: entry.refs[ref]?.before ?? null, after };
    const hasMovedRef = Object.values(entry.refs).some(({ before, after = before }) => before !== after);
    if (this.#written === null && !hasMovedRef) return;

    entry.status = error === null ? 'done' : error.kind === 'usage' ? 'refused' : error.kind;
    entry.endedAt = new Date().toISOString();
    entry.error = error && { code: error.code, message: hideSecrets(error.message) };
    await this.#write();
    await this.#dropOldEntries().catch(traceFailure);
  }

  async #readRefs(names: readonly string[]): Promise<[ref: string, commit: string | null][]> {
    if (names.length === 0) return [];
    const found = await listRefs(this.#repo.commonDir, ...names).catch(traceFailure);
    return found ? names.map((name) => [name, found.find((ref) => ref.name === name)?.commit ?? null]) : [];
  }

  /** Writes are queued, so that parallel work cannot leave an older entry on disk. */
  #write(): Promise<void> {
    const path = dataPath(this.#repo, 'operations', `${this.id}.json`);
    const write = (): Promise<void> =>
      writeDocument(path, OPERATION_LOG_FORMAT, this.#entry).catch(traceFailure);
    return (this.#written = (this.#written ?? Promise.resolve()).then(write));
  }

  async #dropOldEntries(): Promise<void> {
    const names = await listDirectory(dataPath(this.#repo, 'operations'));
    for (const name of names.sort().slice(0, -ENTRIES_KEPT))
      await rm(dataPath(this.#repo, 'operations', name), { force: true });
  }
}

function traceFailure(error: unknown): undefined {
  trace(`Could not keep the operation log: ${messageOf(error)}`);
}
