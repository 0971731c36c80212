import { Flags } from '@oclif/core';
import { DispatchCommand, jobArgument, queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { readJobLog, type DispatchLogsResult } from '../../servers/dispatch/manage-jobs.ts';
import { printable } from '../../system/text.ts';

export default class DispatchLogs extends DispatchCommand<typeof DispatchLogs, DispatchLogsResult> {
  static override summary = "Print a job's log";
  static override description = 'A ticket stands for its unfinished job, or else its latest.';
  static override examples = ['wt dispatch logs ENG-391', 'wt dispatch logs ENG-391 --follow'];
  static override args = { job: jobArgument };
  static override flags = {
    follow: Flags.boolean({ char: 'f', summary: 'Keep printing until the job ends.' }),
    queue: queueFlag,
  };

  protected async perform(): Promise<DispatchLogsResult> {
    const { follow, json } = this.flags;
    const print = (line: string): void =>
      void (json ? process.stderr : process.stdout).write(`${printable(line)}\n`);
    return readJobLog(await this.dispatch(), this.args.job, follow ? print : undefined);
  }

  protected override render({ job, lines }: DispatchLogsResult): string {
    if (lines.length === 0) return `${job.id} has not started.`;
    return this.flags.follow ? '' : printable(lines.join('\n'));
  }
}
