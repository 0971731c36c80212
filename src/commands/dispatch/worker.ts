import { queueFlag, ServiceCommand } from '../../cli/base-commands/dispatch-command.ts';
import type { Service } from '../../servers/dispatch/service.ts';
import { startWorker, type Working } from '../../servers/dispatch/worker.ts';
import { plural } from '../../system/text.ts';

export default class DispatchWorker extends ServiceCommand<typeof DispatchWorker, Working> {
  static override summary = 'Run jobs from a Redis queue in this clone';
  static override examples = ['wt dispatch worker --queue redis://localhost:6379'];
  static override flags = { queue: queueFlag };

  protected launch(): Promise<Service<Working>> {
    return startWorker(this.context, this.flags.queue);
  }

  protected render({ queue, parallel }: Working): string {
    return `Running up to ${plural(parallel, 'job')} at once from ${queue}`;
  }
}
