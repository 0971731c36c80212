import { Args } from '@oclif/core';
import { TicketCommand } from '../../cli/ticket-command.ts';
import { readTicket } from '../../core/tickets/access.ts';
import { requireCurrentTicket } from '../../core/tickets/current.ts';
import { presentTicket, type PresentedTicket } from '../../core/tickets/present.ts';

export default class TicketShow extends TicketCommand<typeof TicketShow, PresentedTicket> {
  static override summary = 'Print a whole ticket as Markdown';
  static override description =
    'Every comment is there, oldest first and threaded. Images are downloaded and linked by local path.';
  static override examples = ['wt ticket show ENG-391', 'wt ticket show'];
  static override args = {
    ticket: Args.string({ description: "A ticket ID or a Linear URL. By default, this worktree's ticket" }),
  };

  protected async perform(): Promise<PresentedTicket> {
    const reference = this.args.ticket ?? (await requireCurrentTicket(await this.project()));
    const scope = await this.scope();
    return presentTicket(scope, await readTicket(scope, reference));
  }

  protected render({ markdown }: PresentedTicket): string {
    return markdown;
  }
}
