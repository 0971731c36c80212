import { Args } from '@oclif/core';
import { ticketArgument, TicketCommand } from '../../cli/base-commands/ticket-command.ts';
import { repeatableFlag } from '../../cli/flags.ts';
import { describeTicketEdit, editTicket, type TicketEdit } from '../../core/tickets/index.ts';

export default class TicketLabel extends TicketCommand<typeof TicketLabel, TicketEdit> {
  static override summary = 'Add labels to a ticket, or remove them';
  static override examples = [
    'wt ticket label ENG-391 frontend bug',
    'wt ticket label ENG-391 high --remove low',
  ];
  static override strict = false;
  static override args = {
    ticket: ticketArgument,
    labels: Args.string({ description: 'The labels to add' }),
  };
  static override flags = {
    remove: repeatableFlag({ helpValue: '<name>', summary: 'A label to remove. Repeat it for more.' }),
  };

  protected async perform(): Promise<TicketEdit> {
    const change = { addLabels: this.words.slice(1), removeLabels: this.flags.remove };
    return editTicket(await this.scope(), this.args.ticket, { change });
  }

  protected override render = describeTicketEdit;
}
