import { Args } from '@oclif/core';
import { WtxCommand } from '../cli/command.ts';
import { renderStatus } from '../cli/render/status.ts';
import { readStatus, type Status as WorkStatus } from '../core/lifecycle/status.ts';

export default class Status extends WtxCommand<typeof Status, WorkStatus> {
  static override section = 'Ticket lifecycle' as const;
  static override summary = 'Show where the work stands and what comes next';
  static override examples = ['wt status', 'wt status WT-1'];
  static override args = { target: Args.string({ description: 'A branch, a ticket ID or a path' }) };
  static override completes = { target: 'worktrees' } as const;

  protected async perform(): Promise<WorkStatus> {
    return readStatus(await this.project(), this.args.target);
  }

  protected render(status: WorkStatus): string {
    return renderStatus(status);
  }
}
