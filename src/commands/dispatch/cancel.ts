import { DispatchCommand, jobArgument, queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { renderDispatchJobs } from '../../cli/render/dispatch-jobs.ts';
import { cancelJobs, type DispatchCancelResult } from '../../servers/dispatch/manage-jobs.ts';

export default class DispatchCancel extends DispatchCommand<typeof DispatchCancel, DispatchCancelResult> {
  static override summary = "Stop a job, or all of a ticket's";
  static override description = 'Waits until the agent has ended. The work so far stays in its worktree.';
  static override examples = ['wt dispatch cancel ENG-391'];
  static override args = { job: jobArgument };
  static override flags = { queue: queueFlag };

  protected async perform(): Promise<DispatchCancelResult> {
    return cancelJobs(await this.dispatch(), this.args.job);
  }

  protected override render({ jobs }: DispatchCancelResult): string {
    return jobs.length === 0 ? 'It has finished already.' : renderDispatchJobs(jobs);
  }

  protected override renderDryRun(result: DispatchCancelResult): string {
    return `Dry run. ${result.jobs.length === 0 ? '' : 'These would be cancelled:\n'}${this.render(result)}`;
  }
}
