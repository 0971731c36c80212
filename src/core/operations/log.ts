import { rm } from 'node:fs/promises';
import { relative } from 'node:path';
import { listRefs } from '../../git/refs.ts';
import { messageOf, type WtxError } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import { writeDocument } from '../../system/json-documents.ts';
import { identifyProcess } from '../../system/liveness.ts';
import type { OutsideEffect } from '../../system/outside-effects.ts';
import {
  runningRecorder,
  type DocumentContent,
  type OperationRecorder,
} from '../../system/running-recorder.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { trace } from '../../system/trace.ts';
import type { Project } from '../project/index.ts';
import { dataPath, newHistoryId } from '../storage/index.ts';
import { joinChanges, type RecordedChange } from './changes.ts';
import { logEntryPath, OPERATION_LOG_FORMAT, type OperationLogEntry } from './log-entry.ts';
import { listLogEntryIds } from './log-ids.ts';
import { pinForLogEntry } from './pins.ts';

const ENTRIES_KEPT = 1000;

let lastChangeAt = 0;

/** What the log records about an operation. Any of it can be added while the operation runs. */
export interface OperationRecords extends Pick<
  OperationLogEntry,
  'summary' | 'files' | 'continues' | 'startsAfresh' | 'undoes' | 'targets'
> {
  /** The subject's own refs, by full name, its own branch first. Give them before they change. */
  refs?: readonly string[];
  /** The file in which the command keeps its progress. */
  journal?: string;
  /** What `wt undo` is to revert. Where the values are known, give them before the change, in case of a kill. */
  changes?: readonly RecordedChange[];
  /** The commits and trees that the changes name, and that no branch will keep from `git gc`. */
  keep?: readonly string[];
}

type LogOwner = Pick<Project, 'repo' | 'settings'>;

/** Keeps one operation's entry in the log. A failure to do so is traced, and never fails the operation. */
export class OperationLog implements OperationRecorder {
  readonly #project: LogOwner;
  readonly #entry: OperationLogEntry & Required<Pick<OperationLogEntry, 'changes'>>;
  /** The latest write. Null until the operation begins to change something, so that a refusal leaves no trace. */
  #written: Promise<void> | null = null;
  /** A write that has yet to begin. It will store whatever is added until then. */
  #isWriteQueued = false;

  /** The log of the innermost operation around the caller. */
  static running(): OperationLog | null {
    const recorder = runningRecorder();
    return recorder instanceof OperationLog ? recorder : null;
  }

  constructor(project: LogOwner, { command, subject }: Pick<OperationLogEntry, 'command' | 'subject'>) {
    const startedAt = new Date().toISOString();
    const outer = OperationLog.running();
    const isInSameLog = outer !== null && outer.#project.repo.commonDir === project.repo.commonDir;
    this.#project = project;
    this.#entry = {
      id: newHistoryId(startedAt),
      parent: isInSameLog ? outer.id : null,
      command,
      subject,
      byAgent: isRunByAgent() || undefined,
      status: 'running',
      process: identifyProcess(process.pid),
      startedAt,
      endedAt: null,
      error: null,
      refs: {},
      changes: [],
      effects: [],
      journal: null,
    };
  }

  get id(): string {
    return this.#entry.id;
  }

  async record(records: OperationRecords): Promise<void> {
    const { refs = [], journal, changes = [], keep = [], summary, ...marks } = records;
    const entry = this.#entry;
    const before = JSON.stringify(entry);
    Object.assign(entry, marks);
    if (summary !== undefined) entry.summary = hideSecrets(summary);
    if (journal !== undefined) entry.journal = relative(dataPath(this.#project.repo), journal);
    if (keep.length > 0) entry.hasPins = true;
    entry.changes.push(...changes.map((change) => ({ at: preciseNow(), change })));
    const unseen = refs.filter((ref) => !(ref in entry.refs));
    for (const [ref, commit] of await this.#readRefs(unseen)) entry.refs[ref] = { before: commit };
    if (changes.length > 0 || (this.#written && JSON.stringify(entry) !== before)) await this.#write();
    if (keep.length > 0) await pinForLogEntry(this.#project, this.id, keep).catch(traceFailure);
  }

  /** Forgets a change that was recorded ahead, and then did not happen. */
  withdraw(change: RecordedChange): Promise<void> {
    this.#entry.changes = this.#entry.changes.filter((each) => each.change !== change);
    return this.#write();
  }

  /** Stores the entry ahead of the first change, so that a killed operation is in the log too. */
  begin(): Promise<void> {
    return this.#written ?? this.#write();
  }

  addEffect(effect: OutsideEffect): Promise<void> {
    this.#entry.effects.push({ ...effect, description: hideSecrets(effect.description) });
    return this.#write();
  }

  /** A journal is written at every step, so nobody waits for the log here, and only the net change is kept. */
  addDocumentChange(path: string, before: DocumentContent, after: DocumentContent): void {
    const root = dataPath(this.#project.repo);
    if (!isWithin(root, path)) return;
    const change = { kind: 'document', file: relative(root, path), before, after } as const;
    const { changes } = this.#entry;
    const last = changes.findLast(
      (each) => each.change.kind === 'document' && each.change.file === change.file,
    );
    const joined = last && joinChanges(last.change, change);
    if (last && joined) last.change = joined;
    else changes.push({ at: preciseNow(), change });
    if (this.#written) void this.#write();
  }

  async end(error: WtxError | null, hasFailedStep: boolean): Promise<void> {
    const entry = this.#entry;
    for (const [ref, after] of await this.#readRefs(Object.keys(entry.refs)))
      entry.refs[ref] = { before: entry.refs[ref]?.before ?? null, after };
    const hasMovedRef = Object.values(entry.refs).some(({ before, after = before }) => before !== after);
    if (this.#written === null && !hasMovedRef) return;

    entry.status = error === null ? 'done' : error.kind === 'usage' ? 'refused' : error.kind;
    entry.hasFailedStep = hasFailedStep || undefined;
    entry.endedAt = new Date().toISOString();
    entry.error = error && { code: error.code, message: hideSecrets(error.message) };
    await this.#write();
    await this.#dropOldEntries().catch(traceFailure);
  }

  async #readRefs(names: readonly string[]): Promise<[ref: string, commit: string | null][]> {
    if (names.length === 0) return [];
    const found = await listRefs(this.#project.repo.commonDir, ...names).catch(traceFailure);
    return found ? names.map((name) => [name, found.find((ref) => ref.name === name)?.commit ?? null]) : [];
  }

  /** Writes are queued, so that parallel work cannot leave an older entry on disk. */
  #write(): Promise<void> {
    if (this.#written && this.#isWriteQueued) return this.#written;
    this.#isWriteQueued = true;
    const path = logEntryPath(this.#project.repo, this.id);
    const write = (): Promise<void> => {
      this.#isWriteQueued = false;
      return writeDocument(path, OPERATION_LOG_FORMAT, this.#entry).catch(traceFailure);
    };
    return (this.#written = (this.#written ?? Promise.resolve()).then(write));
  }

  async #dropOldEntries(): Promise<void> {
    const { repo } = this.#project;
    for (const id of listLogEntryIds(repo).slice(0, -ENTRIES_KEPT))
      await rm(logEntryPath(repo, id), { force: true });
  }
}

/** Every agent that wtx launches has this variable, and so has each command that it runs. */
export function isRunByAgent(): boolean {
  return Boolean(process.env.WT_AGENT_LAUNCH);
}

/** Never the same twice, so that it orders the changes of an operation and of those inside it. */
function preciseNow(): number {
  return (lastChangeAt = Math.max(Date.now(), lastChangeAt + 0.01));
}

function traceFailure(error: unknown): undefined {
  trace(`Could not keep the operation log: ${messageOf(error)}`);
}
