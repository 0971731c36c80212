import { Flags } from '@oclif/core';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { jobArgument, queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { withDispatchContext } from '../../servers/dispatch/dispatch-context.ts';
import type { DispatchJob } from '../../servers/dispatch/job.ts';
import { readJobLog } from '../../servers/dispatch/manage-jobs.ts';
import { printable } from '../../system/text.ts';

export default class DispatchLogs extends WtxCommand<
  typeof DispatchLogs,
  { job: DispatchJob; lines: string[] }
> {
  static override section = 'Tickets and agents' as const;
  static override summary = "Print a job's log";
  static override description = 'Of a ticket, the job under way, or else its latest.';
  static override examples = ['wt dispatch logs ENG-391', 'wt dispatch logs ENG-391 --follow'];
  static override args = { job: jobArgument };
  static override flags = {
    follow: Flags.boolean({ char: 'f', summary: 'Go on until the job ends.' }),
    queue: queueFlag,
  };

  protected perform(): Promise<{ job: DispatchJob; lines: string[] }> {
    const { follow, json, queue } = this.flags;
    const print = (line: string): void =>
      void (json ? process.stderr : process.stdout).write(`${printable(line)}\n`);
    return withDispatchContext(this.context, queue, (desk) =>
      readJobLog(desk, this.args.job, follow ? print : undefined),
    );
  }

  protected render({ job, lines }: { job: DispatchJob; lines: string[] }): string {
    if (lines.length === 0) return `${job.id} has not started.`;
    return this.flags.follow ? '' : printable(lines.join('\n'));
  }
}
