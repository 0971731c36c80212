import { Args, Flags } from '@oclif/core';
import { TicketCommand } from '../../cli/base-commands/ticket-command.ts';
import { repeatableFlag } from '../../cli/flags.ts';
import { textOrStdin } from '../../cli/text-input.ts';
import { createTicket } from '../../core/tickets/index.ts';
import { singleLine } from '../../system/text.ts';

export interface TicketCreateResult {
  /** Null in a dry run. */
  ticket: string | null;
  title: string;
  url: string | null;
}

export default class TicketCreate extends TicketCommand<typeof TicketCreate, TicketCreateResult> {
  static override summary = 'Make a ticket and print its ID';
  static override examples = [
    'wt ticket create "Fix the login timeout"',
    'wt ticket create "Cache the session" --parent ENG-391 --label backend --description - < notes.md',
  ];
  static override args = { title: Args.string({ required: true, description: 'What is to be done' }) };
  static override flags = {
    description: Flags.string({
      helpValue: '<text>',
      summary: 'The description in Markdown, or - for stdin.',
    }),
    team: Flags.string({ helpValue: '<key>', summary: 'The team to make it in. WT: a local ticket.' }),
    parent: Flags.string({ helpValue: '<ticket>', summary: 'Make it a sub-ticket of this one.' }),
    label: repeatableFlag({ helpValue: '<name>', summary: 'A label. Repeat it for more.' }),
  };

  protected async perform(): Promise<TicketCreateResult> {
    const { title } = this.args;
    const { team, parent, label: labels } = this.flags;
    const description = await textOrStdin(this.flags.description ?? '');
    const ticket = await createTicket(await this.scope(), { title, description, team, parent, labels });
    if (ticket?.url) this.context.ui.note(ticket.url);
    return { ticket: ticket?.id ?? null, title: ticket?.title ?? title, url: ticket?.url ?? null };
  }

  protected override render({ ticket, title }: TicketCreateResult): string {
    return singleLine(ticket ?? `Dry run. A ticket "${title}" would be made.`);
  }
}
