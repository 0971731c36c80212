import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { jobArgument, queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { withDispatchContext } from '../../servers/dispatch/dispatch-context.ts';
import { retryJob } from '../../servers/dispatch/manage-jobs.ts';
import type { QueueJobResult } from '../../servers/dispatch/triggers/queue-job.ts';

export default class DispatchRetry extends WtxCommand<typeof DispatchRetry, QueueJobResult> {
  static override section = 'Tickets and agents' as const;
  static override summary = 'Queue a failed or cancelled job again';
  static override description = 'The new job goes on from whatever the old one left.';
  static override examples = ['wt dispatch retry ENG-391'];
  static override args = { job: jobArgument };
  static override flags = { queue: queueFlag };

  protected perform(): Promise<QueueJobResult> {
    return withDispatchContext(this.context, this.flags.queue, (desk) => retryJob(desk, this.args.job));
  }

  protected render({ status, job }: QueueJobResult): string {
    return `${job} is ${status === 'queued' ? 'queued' : 'under way already'}. Follow it: wt dispatch logs -f ${job}`;
  }

  protected override renderDryRun(result: QueueJobResult): string {
    return `Dry run. ${result.status === 'queued' ? `${result.job} would be queued.` : this.render(result)}`;
  }
}
