import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/command.ts';
import { start, type Started } from '../core/lifecycle/start/start.ts';

export default class Start extends WtxCommand<typeof Start, Started> {
  static override section = 'Ticket lifecycle' as const;
  static override summary = 'Turn a ticket into a worktree with Claude Code running in it';
  static override examples = ['wt start "add a greeting"', 'wt start WT-1 --no-launch'];
  static override args = {
    ticket: Args.string({ required: true, description: 'A ticket ID, or what to do' }),
  };
  static override flags = { 'no-launch': Flags.boolean({ summary: 'Do not start Claude Code.' }) };

  protected async perform(): Promise<Started> {
    return start(await this.project(), this.args.ticket, { launch: !this.flags['no-launch'] });
  }

  protected render({ ticket, path }: Started): string {
    return `${ticket ?? ''} is in ${path ?? ''}`;
  }
}
