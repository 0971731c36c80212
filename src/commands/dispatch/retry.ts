import { DispatchCommand, jobArgument, queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { retryJob } from '../../servers/dispatch/manage-jobs.ts';
import type { QueueJobResult } from '../../servers/dispatch/triggers/queue-job.ts';

export default class DispatchRetry extends DispatchCommand<typeof DispatchRetry, QueueJobResult> {
  static override summary = 'Queue a failed or cancelled job again';
  static override description = 'The new job resumes from where the old one stopped.';
  static override examples = ['wt dispatch retry ENG-391'];
  static override args = { job: jobArgument };
  static override flags = { queue: queueFlag };

  protected async perform(): Promise<QueueJobResult> {
    return retryJob(await this.dispatch(), this.args.job);
  }

  protected override render({ status, job }: QueueJobResult): string {
    return `${job} is ${status === 'queued' ? 'queued' : 'under way already'}. Follow it: wt dispatch logs -f ${job}`;
  }

  protected override renderDryRun(result: QueueJobResult): string {
    return `Dry run. ${result.status === 'queued' ? `${result.job} would be queued.` : this.render(result)}`;
  }
}
