import { Args, Flags, type Command } from '@oclif/core';
import type { RunningService } from '../../servers/dispatch/dispatch-context.ts';
import type { HelpSection } from '../catalog.ts';
import { WtxCommand } from './wtx-command.ts';

export const queueFlag = Flags.string({
  helpValue: '<url>',
  summary: 'Use the queue at this Redis URL instead of the embedded one.',
});

export const jobArgument = Args.string({ required: true, description: "A job's ID, or a ticket" });

/** Prints its result as soon as it is up, and then runs until it is told to stop. */
export abstract class ServiceCommand<Self extends typeof Command, Result extends object> extends WtxCommand<
  Self,
  Result
> {
  static override section: HelpSection = 'Tickets and agents';

  private stopped: Promise<unknown> | undefined;

  protected abstract launch(): Promise<RunningService<Result>>;

  override async run(): Promise<void> {
    await super.run();
    await this.stopped;
  }

  protected async perform(): Promise<Result> {
    const { result, stopped } = await this.launch();
    this.stopped = stopped;
    return result;
  }

  protected override renderDryRun(result: Result): string {
    return `Dry run. It would run like this:\n${this.render(result)}`;
  }
}
