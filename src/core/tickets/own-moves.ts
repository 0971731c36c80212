// wtx usually signs in as its user, so the tracker cannot say which of the two moved a ticket. These notes can.
import * as z from 'zod';
import { readDocument, updateDocument } from '../../system/json-documents.ts';
import { sameName } from '../../system/text.ts';
import { userPath } from '../../system/user-directories.ts';
import type { BoardMove } from '../contracts/index.ts';

const moveNoteSchema = z.object({
  uuid: z.string(),
  /** Null: wtx made the ticket, in whichever state its team begins with. */
  state: z.string().nullable(),
  at: z.iso.datetime(),
  /** The time of the move that this note was matched to. A note explains only one move. */
  movedAt: z.string().nullable(),
});
type MoveNote = z.infer<typeof moveNoteSchema>;

export const OWN_MOVES_FORMAT = {
  version: 1,
  schema: z.object({ moves: z.array(moveNoteSchema) }),
  disposable: true,
};

/** Covers a slow request and two clocks that differ. */
const TOLERANCE_MS = 60_000;
/** A laptop that polls may sleep for weeks between a move and seeing it. */
const KEEP_MS = 30 * 86_400_000;

/** Call it before sending the move, since its webhook can arrive before the reply. */
export async function noteOwnMove(uuid: string, state: string | null): Promise<void> {
  const at = new Date().toISOString();
  await updateDocument(notesFile(), OWN_MOVES_FORMAT, (stored) => {
    const kept = (stored?.moves ?? []).filter((note) => msApart(note, at) < KEEP_MS);
    const last = kept.findLast((note) => note.uuid === uuid);
    // A write that is sent again is still one move. A second note would hide a person's next move.
    const isResent = last?.state === state && last.movedAt === null && msApart(last, at) <= TOLERANCE_MS;
    const others = kept.filter((note) => !(isResent && note === last));
    return { moves: [...others, { uuid, state, at, movedAt: null }] };
  }).catch(() => {
    // A home directory that is read-only must not stop a move, and no dispatch server can run from one.
  });
}

export async function isOwnMove(move: BoardMove): Promise<boolean> {
  const stored = await readDocument(notesFile(), OWN_MOVES_FORMAT);
  const notes = stored?.moves.filter((note) => explainsMove(note, move)) ?? [];
  const { earlier } = move;
  if (earlier !== null)
    return notes.some((note) => earlier.every((at) => msApart(note, at) >= msApart(note, move.at)));
  return notes.length > 0 && claimNote(move);
}

/** With no history to compare, the first move that fits a note claims it. A later move is then a person's. */
async function claimNote(move: BoardMove): Promise<boolean> {
  const { moves } = await updateDocument(notesFile(), OWN_MOVES_FORMAT, (stored) => {
    const all = stored?.moves ?? [];
    const fitting = all.filter((note) => explainsMove(note, move));
    const claimed =
      fitting.find(({ movedAt }) => movedAt === move.at) ?? fitting.find(({ movedAt }) => movedAt === null);
    return { moves: all.map((note) => (note === claimed ? { ...note, movedAt: move.at } : note)) };
  });
  return moves.some((note) => explainsMove(note, move) && note.movedAt === move.at);
}

function explainsMove(note: MoveNote, move: BoardMove): boolean {
  const isSameChange = note.state === null ? move.isNew : sameName(note.state, move.state);
  return note.uuid === move.uuid && isSameChange && msApart(note, move.at) <= TOLERANCE_MS;
}

function msApart(note: MoveNote, at: string): number {
  return Math.abs(Date.parse(at) - Date.parse(note.at));
}

function notesFile(): string {
  return userPath('state', 'linear', 'own-moves.json');
}
