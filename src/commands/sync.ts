import { Args, Flags } from '@oclif/core';
import { TicketCommand } from '../cli/base-commands/ticket-command.ts';
import {
  discardWrites,
  requireTicketId,
  syncWrites,
  type SyncReport,
  type WaitingWrite,
} from '../core/tickets/index.ts';
import { singleLine } from '../system/text.ts';

export default class Sync extends TicketCommand<typeof Sync, SyncReport> {
  static override summary = 'Send the ticket changes that are waiting';
  static override description = 'Exits 1 if any is left. With --dry-run it lists them.';
  static override examples = ['wt sync', 'wt sync --dry-run', 'wt sync ENG-391 --discard'];
  static override args = { ticket: Args.string({ description: "Only this ticket's changes" }) };
  static override flags = {
    discard: Flags.boolean({ summary: 'Drop the changes that the tracker rejected, and send nothing.' }),
    force: Flags.boolean({
      dependsOn: ['discard'],
      summary: 'With --discard, drop those that are only waiting too.',
    }),
  };

  protected async perform(): Promise<SyncReport> {
    const scope = await this.scope();
    const ticket = this.args.ticket === undefined ? undefined : requireTicketId(scope, this.args.ticket);
    const { discard, force } = this.flags;
    return discard ? discardWrites(scope, force ? 'all' : 'rejected', ticket) : syncWrites(scope, ticket);
  }

  protected override render({ delivered, dropped, waiting }: SyncReport): string {
    const line = (label: string, { ticket, summary }: WaitingWrite): string =>
      `${label.padEnd(9)}  ${ticket}  ${singleLine(summary)}`;
    const lines = [
      ...delivered.map((write) => line('delivered', write)),
      ...dropped.map((write) => line(this.context.dryRun ? 'to drop' : 'dropped', write)),
      ...waiting.map((write) => line(write.failure === null ? 'waiting' : 'rejected', write)),
    ];
    return lines.join('\n') || 'Nothing is waiting.';
  }

  protected override exitCodeFor({ waiting }: SyncReport): number {
    return waiting.length > 0 && !this.context.dryRun && !this.flags.discard ? 1 : 0;
  }
}
