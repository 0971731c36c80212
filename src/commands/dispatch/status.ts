import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { renderJobs } from '../../cli/render/dispatch-jobs.ts';
import { withDesk } from '../../servers/dispatch/dispatch-context.ts';
import { isFinished, type Job } from '../../servers/dispatch/job.ts';
import { jobsNamed } from '../../servers/dispatch/manage-jobs.ts';

const RECENT = 20;

export default class DispatchStatus extends WtxCommand<
  typeof DispatchStatus,
  { queue: string; jobs: Job[] }
> {
  static override section = 'Tickets and agents' as const;
  static override summary = 'List jobs, oldest first';
  static override examples = ['wt dispatch status', 'wt dispatch status ENG-391'];
  static override args = { job: Args.string({ description: "Only this job, or this ticket's" }) };
  static override flags = {
    all: Flags.boolean({ summary: `Show every finished job, not the last ${RECENT}. --json always does.` }),
    queue: queueFlag,
  };

  protected perform(): Promise<{ queue: string; jobs: Job[] }> {
    const { job } = this.args;
    return withDesk(this.context, this.flags.queue, async (desk) => ({
      queue: desk.queue.name,
      jobs: await (job === undefined ? desk.queue.list() : jobsNamed(desk, job)),
    }));
  }

  protected render({ queue, jobs }: { queue: string; jobs: Job[] }): string {
    const old = new Set(this.flags.all ? [] : jobs.filter(isFinished).slice(0, -RECENT));
    return jobs.length === 0
      ? `There are no jobs in ${queue}.`
      : renderJobs(jobs.filter((job) => !old.has(job)));
  }
}
