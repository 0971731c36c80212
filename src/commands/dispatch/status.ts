import { Args, Flags } from '@oclif/core';
import { DispatchCommand, queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { renderDispatchJobs } from '../../cli/render/dispatch-jobs.ts';
import { isJobFinished } from '../../servers/dispatch/job.ts';
import { listJobs, type DispatchStatusResult } from '../../servers/dispatch/manage-jobs.ts';

const RECENT = 20;

export default class DispatchStatus extends DispatchCommand<typeof DispatchStatus, DispatchStatusResult> {
  static override summary = 'List jobs, oldest first';
  static override examples = ['wt dispatch status', 'wt dispatch status ENG-391'];
  static override args = { job: Args.string({ description: "Only this job, or this ticket's" }) };
  static override flags = {
    all: Flags.boolean({ summary: `Show every finished job, not the last ${RECENT}. --json always does.` }),
    queue: queueFlag,
  };

  protected async perform(): Promise<DispatchStatusResult> {
    return listJobs(await this.dispatch(), this.args.job);
  }

  protected override render({ queue, jobs }: DispatchStatusResult): string {
    if (jobs.length === 0) return `There are no jobs in ${queue}.`;
    const old = new Set(this.flags.all ? [] : jobs.filter(isJobFinished).slice(0, -RECENT));
    return renderDispatchJobs(jobs.filter((job) => !old.has(job)));
  }
}
