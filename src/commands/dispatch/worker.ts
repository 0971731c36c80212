import { DispatchCommand, queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { startWorker, type DispatchWorkerResult } from '../../servers/dispatch/worker.ts';
import { plural } from '../../system/text.ts';

export default class DispatchWorker extends DispatchCommand<typeof DispatchWorker, DispatchWorkerResult> {
  static override summary = 'Run jobs from a Redis queue in this clone';
  static override examples = ['wt dispatch worker --queue redis://localhost:6379'];
  static override flags = { queue: queueFlag };

  protected async perform(): Promise<DispatchWorkerResult> {
    return this.keepRunning(await startWorker(await this.dispatch()));
  }

  protected override render({ queue, parallel }: DispatchWorkerResult): string {
    return `Running up to ${plural(parallel, 'job')} at once from ${queue}`;
  }
}
