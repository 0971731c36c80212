import { Args, Flags, type Command } from '@oclif/core';
import {
  openDispatch,
  type DispatchContext,
  type RunningService,
} from '../../servers/dispatch/dispatch-context.ts';
import type { HelpSection } from '../catalog.ts';
import { WtxCommand } from './wtx-command.ts';

export const queueFlag = Flags.string({
  helpValue: '<url>',
  summary: 'Use the queue at this Redis URL instead of the embedded one.',
});

export const jobArgument = Args.string({ required: true, description: "A job's ID, or a ticket" });

/** A command that works with the job queue, which stays open until the command ends. */
export abstract class DispatchCommand<Self extends typeof Command, Result extends object> extends WtxCommand<
  Self,
  Result
> {
  static override section: HelpSection = 'Tickets and agents';

  private opened: DispatchContext | undefined;
  /** Set only by a server or a worker. */
  private loops: Promise<unknown> | undefined;

  override async run(): Promise<void> {
    try {
      await super.run();
      await this.loops;
    } finally {
      await this.opened?.queue.close();
    }
  }

  protected override renderDryRun(result: Result): string {
    const text = super.renderDryRun(result);
    return this.loops ? `Dry run. It would run like this:\n${text}` : text;
  }

  protected async dispatch(): Promise<DispatchContext> {
    const { queue } = this.flags as { queue?: string };
    return (this.opened ??= await openDispatch(this.context, queue));
  }

  /** For a server or a worker: its result is printed as soon as it is up, and the command ends when its loops do. */
  protected keepRunning({ result, loops }: RunningService<Result>): Result {
    this.loops = Promise.all(loops);
    return result;
  }
}
