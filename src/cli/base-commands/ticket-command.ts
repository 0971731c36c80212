import { Args, type Command } from '@oclif/core';
import { openTicketScope } from '../../core/location/index.ts';
import type { TicketScope } from '../../core/project/index.ts';
import type { HelpSection } from '../catalog.ts';
import { WtxCommand } from './wtx-command.ts';

export const ticketArgument = Args.string({ required: true, description: "A ticket's ID or URL" });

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
