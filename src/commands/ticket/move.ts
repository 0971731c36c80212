import { Args } from '@oclif/core';
import { ticketArgument, TicketCommand } from '../../cli/base-commands/ticket-command.ts';
import { describeTicketEdit, editTicket, type TicketEdit } from '../../core/tickets/index.ts';

export default class TicketMove extends TicketCommand<typeof TicketMove, TicketEdit> {
  static override summary = 'Move a ticket to a state';
  static override examples = ['wt ticket move ENG-391 "In Review"'];
  static override args = {
    ticket: ticketArgument,
    state: Args.string({ required: true, description: "The state's name, in any letter case" }),
  };

  protected async perform(): Promise<TicketEdit> {
    return editTicket(await this.scope(), this.args.ticket, { change: { state: { name: this.args.state } } });
  }

  protected override render = describeTicketEdit;
}
