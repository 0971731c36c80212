import { decodeBytePath } from '../../system/byte-paths.ts';
import { messageOf, WtxError } from '../../system/errors.ts';
import { plural, shorten, singleLine } from '../../system/text.ts';
import type { Checkpoint } from './checkpoint-files.ts';

const FILES_NAMED = 3;

/** One line, such as `after "add a greeting": src/a.ts, src/b.ts`. */
export function describeCheckpoint(checkpoint: Checkpoint): string {
  const { kind, outcome, changeCount, snapshot } = checkpoint;
  const subject = shorten(singleLine(checkpoint.subject), 60);
  const turn = subject === '' ? "the agent's turn" : `"${subject}"`;
  const when = {
    before_turn: `before ${turn}`,
    turn: `after ${turn}${outcome === 'done' || outcome === null ? '' : ` (${outcome})`}`,
    before_command: `before ${subject}`,
    before_restore: `before restoring ${subject}`,
    exit: 'when the agent exited',
  }[kind];
  const changed = checkpoint.changes.map(({ path }) => path);
  const files = kind === 'turn' && changeCount > 0 ? `: ${nameSome(changed, changeCount)}` : '';
  const leftOut = snapshot.leftOut.map(({ path }) => decodeBytePath(path));
  return `${when}${files}${leftOut.length > 0 ? ` (without ${nameSome(leftOut, leftOut.length)})` : ''}`;
}

function nameSome(paths: readonly string[], count: number): string {
  const named = paths.slice(0, FILES_NAMED).map(singleLine).join(', ');
  return count > FILES_NAMED ? `${named} and ${plural(count - FILES_NAMED, 'more file')}` : named;
}

/** The warning for a checkpoint that could not be taken. */
export function describeCheckpointFailure(error: unknown): string {
  const details = error instanceof WtxError ? error.details.slice(0, 1) : [];
  const reason = singleLine([messageOf(error), ...details].join(' '));
  return `wtx could not take a checkpoint, so wt undo cannot return to this point: ${reason}`;
}
