import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { renderDispatchJobs } from '../../cli/render/dispatch-jobs.ts';
import { withDispatchContext } from '../../servers/dispatch/dispatch-context.ts';
import { isJobFinished, type DispatchJob } from '../../servers/dispatch/job.ts';
import { findJobs } from '../../servers/dispatch/manage-jobs.ts';

const RECENT = 20;

export default class DispatchStatus extends WtxCommand<
  typeof DispatchStatus,
  { queue: string; jobs: DispatchJob[] }
> {
  static override section = 'Tickets and agents' as const;
  static override summary = 'List jobs, oldest first';
  static override examples = ['wt dispatch status', 'wt dispatch status ENG-391'];
  static override args = { job: Args.string({ description: "Only this job, or this ticket's" }) };
  static override flags = {
    all: Flags.boolean({ summary: `Show every finished job, not the last ${RECENT}. --json always does.` }),
    queue: queueFlag,
  };

  protected perform(): Promise<{ queue: string; jobs: DispatchJob[] }> {
    const { job } = this.args;
    return withDispatchContext(this.context, this.flags.queue, async (desk) => ({
      queue: desk.queue.name,
      jobs: await (job === undefined ? desk.queue.list() : findJobs(desk, job)),
    }));
  }

  protected render({ queue, jobs }: { queue: string; jobs: DispatchJob[] }): string {
    const old = new Set(this.flags.all ? [] : jobs.filter(isJobFinished).slice(0, -RECENT));
    return jobs.length === 0
      ? `There are no jobs in ${queue}.`
      : renderDispatchJobs(jobs.filter((job) => !old.has(job)));
  }
}
