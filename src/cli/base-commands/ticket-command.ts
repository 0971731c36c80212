import { Args, type Command } from '@oclif/core';
import type { TicketScope } from '../../core/project/project.ts';
import { openTicketScope } from '../../core/location/open-ticket-scope.ts';
import { WtxCommand } from './wtx-command.ts';
import type { HelpSection } from '../catalog.ts';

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
