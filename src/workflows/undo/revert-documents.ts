// Reverts what an operation wrote to wtx's own documents: records, stages, finish's journal and local tickets.
import { isDeepStrictEqual } from 'node:util';
import { changesOfKind, localTicketOf, type ChangeOfKind, type Step } from '../../core/operations/index.ts';
import { dataPath } from '../../core/storage/index.ts';
import { updatePlainDocument } from '../../system/json-documents.ts';
import type { DocumentContent } from '../../system/running-recorder.ts';
import type { UndoContext } from './context.ts';

type DocumentEdit = ChangeOfKind<'document'>;

export function documentSteps(context: UndoContext): Step[] {
  const edits = changesOfKind(context.undone.changes, 'document').toReversed();
  const stepFor = (name: string, title: string, some: readonly DocumentEdit[]): Step[] =>
    some.length === 0 ? [] : [{ name, title, run: () => revertDocuments(context, some) }];
  const tickets = new Set(edits.flatMap((edit) => localTicketOf(edit) ?? []));
  return [
    ...stepFor(
      'records',
      'Put back what wtx remembers about the work, such as its stage',
      edits.filter((edit) => localTicketOf(edit) === null),
    ),
    ...[...tickets].flatMap((ticket) => {
      const own = edits.filter((edit) => localTicketOf(edit) === ticket);
      return stepFor('ticket', titleForTicket(ticket, own), own);
    }),
  ];
}

/** Takes a ticket's edits newest first. */
function titleForTicket(ticket: string, edits: readonly DocumentEdit[]): string {
  return edits.at(-1)?.before === null
    ? `Delete ${ticket}, unless someone has changed it`
    : `Put ${ticket} back as it was`;
}

async function revertDocuments(
  { project, notUndone }: UndoContext,
  edits: readonly DocumentEdit[],
): Promise<void> {
  for (const edit of edits) {
    await updatePlainDocument(dataPath(project.repo, edit.file), (present) => {
      const { content, kept } = revertFields(present, edit);
      const ticket = localTicketOf(edit);
      if (ticket === null) return content;
      const hint = `See it: wt ticket show ${ticket}`;
      if (kept.length > 0) {
        const description = `Changed the ${kept.join(' and ')} of ${ticket}, which someone has changed again since`;
        notUndone.push({ description, hint });
      }
      if (edit.before === null && content !== null)
        notUndone.push({ description: `Created ${ticket}, which someone has changed since`, hint });
      return content;
    });
  }
}

/** Each field goes back only if it is still as the operation left it. `kept` names those that are not. */
export function revertFields(
  present: DocumentContent,
  { before, after }: Pick<DocumentEdit, 'before' | 'after'>,
): { content: DocumentContent; kept: string[] } {
  if (present === null || before === null || after === null)
    return { content: isDeepStrictEqual(present, after) ? before : present, kept: [] };
  const differs = (a: Record<string, unknown>, b: Record<string, unknown>) => (field: string) =>
    !isDeepStrictEqual(a[field], b[field]);
  const due = Object.keys({ ...before, ...after })
    .filter(differs(before, after))
    .filter(differs(before, present));
  // After a migration, the same field may mean something else.
  const kept = present.format === after.format ? due.filter(differs(after, present)) : due;
  const reverted = due
    .filter((field) => !kept.includes(field))
    .map((field) => [field, before[field]] as const);
  return { content: { ...present, ...Object.fromEntries(reverted) }, kept };
}
