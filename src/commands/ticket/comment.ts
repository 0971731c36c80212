import { Args, Flags } from '@oclif/core';
import { ticketArgument, TicketCommand } from '../../cli/base-commands/ticket-command.ts';
import { textOrStdin } from '../../cli/text-input.ts';
import { markAsNoteIfInJob } from '../../core/agents/index.ts';
import { commentOnTicket, describeTicketEdit, type TicketEdit } from '../../core/tickets/index.ts';

export default class TicketComment extends TicketCommand<typeof TicketComment, TicketEdit> {
  static override summary = 'Comment on a ticket';
  static override examples = [
    'wt ticket comment ENG-391 "Ready to try"',
    'wt ticket comment ENG-391 --reply-to 2 - < notes.md',
  ];
  static override args = {
    ticket: ticketArgument,
    text: Args.string({ required: true, description: 'The comment in Markdown, or - for stdin' }),
  };
  static override flags = {
    'reply-to': Flags.integer({
      helpValue: '<n>',
      min: 1,
      summary: 'Reply in the thread with this number in `ticket show`.',
    }),
  };

  protected async perform(): Promise<TicketEdit> {
    const body = markAsNoteIfInJob(await textOrStdin(this.args.text));
    return commentOnTicket(await this.scope(), this.args.ticket, body, this.flags['reply-to']);
  }

  protected override render = describeTicketEdit;
}
