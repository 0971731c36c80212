import { Args, Flags } from '@oclif/core';
import { queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { renderDispatchJobs } from '../../cli/render/dispatch-jobs.ts';
import { withDispatch } from '../../servers/dispatch/dispatch-context.ts';
import { isJobFinished } from '../../servers/dispatch/job.ts';
import { findJobs, type DispatchStatusResult } from '../../servers/dispatch/manage-jobs.ts';

const RECENT = 20;

export default class DispatchStatus extends WtxCommand<typeof DispatchStatus, DispatchStatusResult> {
  static override section = 'Tickets and agents' as const;
  static override summary = 'List jobs, oldest first';
  static override examples = ['wt dispatch status', 'wt dispatch status ENG-391'];
  static override args = { job: Args.string({ description: "Only this job, or this ticket's" }) };
  static override flags = {
    all: Flags.boolean({ summary: `Show every finished job, not the last ${RECENT}. --json always does.` }),
    queue: queueFlag,
  };

  protected perform(): Promise<DispatchStatusResult> {
    const { job } = this.args;
    return withDispatch(this.context, this.flags.queue, async (dispatch) => ({
      queue: dispatch.queue.name,
      jobs: await (job === undefined ? dispatch.queue.list() : findJobs(dispatch, job)),
    }));
  }

  protected render({ queue, jobs }: DispatchStatusResult): string {
    const old = new Set(this.flags.all ? [] : jobs.filter(isJobFinished).slice(0, -RECENT));
    return jobs.length === 0
      ? `There are no jobs in ${queue}.`
      : renderDispatchJobs(jobs.filter((job) => !old.has(job)));
  }
}
