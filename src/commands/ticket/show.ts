import { Args } from '@oclif/core';
import { TicketCommand } from '../../cli/base-commands/ticket-command.ts';
import { requireCurrentTicket, showTicket, type ShownTicket } from '../../core/tickets/index.ts';

export default class TicketShow extends TicketCommand<typeof TicketShow, ShownTicket> {
  static override summary = 'Print a whole ticket as Markdown';
  static override description =
    'Every comment is there, oldest first and threaded. Images are downloaded and linked by local path.';
  static override examples = ['wt ticket show ENG-391', 'wt ticket show'];
  static override args = {
    ticket: Args.string({ description: "A ticket's ID or URL. By default, this worktree's ticket" }),
  };

  protected async perform(): Promise<ShownTicket> {
    const { ticket } = this.args;
    if (ticket !== undefined) return showTicket(await this.scope(), ticket);
    const project = await this.project();
    return showTicket(project, await requireCurrentTicket(project));
  }

  protected override render({ markdown }: ShownTicket): string {
    return markdown;
  }
}
