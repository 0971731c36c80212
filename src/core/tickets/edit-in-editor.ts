import { badUsage, refused } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import type { Ticket } from '../contracts/index.ts';
import type { TicketScope } from '../project/index.ts';
import { editTicket, type TicketEdit } from './edit.ts';
import { readTicket, tryReadTicket, withEmptyTicketCache } from './read-and-write.ts';

type TicketText = Pick<Ticket, 'title' | 'description'>;

/** Opens the title and the description in the user's editor. If the change cannot be made, their text is printed. */
export async function editTicketInEditor(scope: TicketScope, reference: string): Promise<TicketEdit> {
  if (!scope.ui.interactive) {
    throw badUsage(
      'nothing_to_change',
      'Nothing was named to change, and there is no terminal for an editor.',
      {
        hint: 'Give --title <text> or --description <text>',
      },
    );
  }
  const before = await readTicket(scope, reference);
  const opened = toDocument(before);
  const typed = await scope.ui.edit(opened, '.md');
  const [old, edited] = [fromDocument(opened), fromDocument(typed)];
  const fields = (['title', 'description'] as const).filter((field) => edited[field] !== old[field]);
  if (fields.length === 0) return { ticket: before.id, changes: [], status: 'done' };
  try {
    const now = (await tryReadTicket(withEmptyTicketCache(scope), before.id)) ?? before;
    const overwritten = fields.find((field) => now[field] !== before[field]);
    if (overwritten !== undefined) {
      throw refused(
        'edited_meanwhile',
        `Someone changed the ${overwritten} of ${before.id} while you were editing it.`,
        {
          hint: `Your text is printed above. To start from theirs: wt ticket edit ${before.id}`,
        },
      );
    }
    const change = Object.fromEntries(fields.map((field) => [field, edited[field]]));
    return await editTicket(scope, before.id, { change });
  } catch (error) {
    scope.ui.show(typed);
    throw error;
  }
}

/** As in a commit message, the first line is the title. */
function toDocument({ title, description }: TicketText): string {
  return `# ${singleLine(title)}\n\n${description}\n`;
}

function fromDocument(text: string): TicketText {
  const [first = '', ...rest] = text.trimStart().split(/\r?\n/);
  return {
    title: first.replace(/^#( |$)/, '').trim(),
    description: rest.join('\n').replace(/^\n+/, '').trimEnd(),
  };
}
