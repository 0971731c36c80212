// How code at any depth reaches the log of the operation that it runs in.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { OutsideEffect } from './outside-effects.ts';

/** A stored JSON document, or some of its fields. Null stands for no file. */
export type DocumentContent = Record<string, unknown> | null;

export interface OperationRecorder {
  addEffect(effect: OutsideEffect): Promise<void>;
  addDocumentChange(path: string, before: DocumentContent, after: DocumentContent): void;
}

const recorders = new AsyncLocalStorage<OperationRecorder | null>();

/** Where calls are nested, the innermost recorder gets each report. Null is for work that belongs to no operation. */
export function withRecorder<T>(recorder: OperationRecorder | null, work: () => Promise<T>): Promise<T> {
  return recorders.run(recorder, work);
}

export function runningRecorder(): OperationRecorder | null {
  return recorders.getStore() ?? null;
}
