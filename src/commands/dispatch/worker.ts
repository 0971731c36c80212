import { queueFlag, ServiceCommand } from '../../cli/base-commands/dispatch-command.ts';
import type { RunningService } from '../../servers/dispatch/dispatch-context.ts';
import { startWorker, type DispatchWorkerResult } from '../../servers/dispatch/worker.ts';
import { plural } from '../../system/text.ts';

export default class DispatchWorker extends ServiceCommand<typeof DispatchWorker, DispatchWorkerResult> {
  static override summary = 'Run jobs from a Redis queue in this clone';
  static override examples = ['wt dispatch worker --queue redis://localhost:6379'];
  static override flags = { queue: queueFlag };

  protected launch(): Promise<RunningService<DispatchWorkerResult>> {
    return startWorker(this.context, this.flags.queue);
  }

  protected render({ queue, parallel }: DispatchWorkerResult): string {
    return `Running up to ${plural(parallel, 'job')} at once from ${queue}`;
  }
}
