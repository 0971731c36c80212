import { Args, type Command } from '@oclif/core';
import type { TicketScope } from '../core/project.ts';
import { openTicketScope } from '../core/tickets/scope.ts';
import { WtxCommand } from './command.ts';
import type { HelpSection } from './command-metadata.ts';

export const ticketArgument = Args.string({ required: true, description: 'A ticket ID or a Linear URL' });

/** A command that also works outside a repository. */
export abstract class TicketCommand<Self extends typeof Command, Result extends object> extends WtxCommand<
  Self,
  Result
> {
  static override section: HelpSection = 'Tickets and agents';

  protected scope(): Promise<TicketScope> {
    return openTicketScope(this.context);
  }
}
