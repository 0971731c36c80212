import { singleLine } from '../../system/text.ts';
import { changesOfKind, type LoggedOperation } from '../operations/index.ts';

/** One line on what an operation did, or why it stopped. */
export function summarizeOperation(operation: LoggedOperation): string {
  const { summary, error, changes, effects, subject, branch } = operation;
  const removed = changesOfKind(changes, 'trashed').map((change) => change.branch ?? change.path);
  const removal = removed.length > 0 ? `Moved ${removed.join(', ')} to the trash` : null;
  const done = summary ?? removal ?? effects[0]?.description;
  const parts = [done, error?.message].filter((part) => part !== undefined);
  return singleLine(parts.length > 0 ? parts.join(': ') : subject === branch ? '' : subject);
}
