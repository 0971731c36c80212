import { jobArgument, queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { withDispatch } from '../../servers/dispatch/dispatch-context.ts';
import { retryJob } from '../../servers/dispatch/manage-jobs.ts';
import type { QueueJobResult } from '../../servers/dispatch/triggers/queue-job.ts';

export default class DispatchRetry extends WtxCommand<typeof DispatchRetry, QueueJobResult> {
  static override section = 'Tickets and agents' as const;
  static override summary = 'Queue a failed or cancelled job again';
  static override description = 'The new job resumes from where the old one stopped.';
  static override examples = ['wt dispatch retry ENG-391'];
  static override args = { job: jobArgument };
  static override flags = { queue: queueFlag };

  protected perform(): Promise<QueueJobResult> {
    return withDispatch(this.context, this.flags.queue, (dispatch) => retryJob(dispatch, this.args.job));
  }

  protected render({ status, job }: QueueJobResult): string {
    return `${job} is ${status === 'queued' ? 'queued' : 'under way already'}. Follow it: wt dispatch logs -f ${job}`;
  }

  protected override renderDryRun(result: QueueJobResult): string {
    return `Dry run. ${result.status === 'queued' ? `${result.job} would be queued.` : this.render(result)}`;
  }
}
