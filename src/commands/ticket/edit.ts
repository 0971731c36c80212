import { Flags } from '@oclif/core';
import { ticketArgument, TicketCommand } from '../../cli/base-commands/ticket-command.ts';
import { textOrStdin } from '../../cli/text-input.ts';
import {
  describeTicketEdit,
  editTicket,
  editTicketInEditor,
  type TicketEdit,
} from '../../core/tickets/index.ts';
import { singleLine } from '../../system/text.ts';

export default class TicketEditCommand extends TicketCommand<typeof TicketEditCommand, TicketEdit> {
  static override summary = "Change a ticket's title or description";
  static override description = 'With neither flag, it opens both in your editor.';
  static override examples = [
    'wt ticket edit ENG-391',
    'wt ticket edit ENG-391 --title "Fix the login timeout"',
    'wt ticket edit ENG-391 --description - < notes.md',
  ];
  static override args = { ticket: ticketArgument };
  static override flags = {
    title: Flags.string({ helpValue: '<text>', summary: 'The new title.' }),
    description: Flags.string({
      helpValue: '<text>',
      summary: 'The whole new description in Markdown, or - for stdin.',
    }),
  };

  protected async perform(): Promise<TicketEdit> {
    const { title, description } = this.flags;
    const scope = await this.scope();
    if (title === undefined && description === undefined) return editTicketInEditor(scope, this.args.ticket);
    const change = {
      title: title && singleLine(title),
      description: description && (await textOrStdin(description)),
    };
    return editTicket(scope, this.args.ticket, { change });
  }

  protected override render = describeTicketEdit;
}
