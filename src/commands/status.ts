import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { renderStatusLine } from '../cli/quick/status-line.ts';
import { renderStatus } from '../cli/render/status.ts';
import { markRequestsShown, readBriefStatus, type BriefStatus } from '../core/agents/index.ts';
import { resolveWorktree } from '../core/worktrees/index.ts';
import { readWorktreeStatus, type WorktreeStatus } from '../workflows/status/status.ts';

export type StatusResult = WorktreeStatus | BriefStatus;

export default class Status extends WtxCommand<typeof Status, StatusResult> {
  static override section = 'Worktrees' as const;
  static override summary = 'Show where the work stands and what comes next';
  static override examples = ['wt status', 'wt status WT-1', 'wt status --line'];
  static override args = { target: Args.string({ description: 'A branch, a ticket ID or a path' }) };
  static override flags = {
    line: Flags.boolean({ summary: "One short line, offline, for a prompt or Claude Code's status line." }),
  };
  static override completes = { target: 'worktrees' } as const;

  protected async perform(): Promise<StatusResult> {
    const { target } = this.args;
    if (!this.flags.line) {
      const project = await this.project();
      const status = await readWorktreeStatus(project, target);
      markRequestsShown(project.repo, [status]);
      return status;
    }
    if (target === undefined) return readBriefStatus(this.context.cwd);
    return readBriefStatus((await resolveWorktree(await this.project(), target)).path);
  }

  protected override render(status: StatusResult): string {
    return 'othersWaiting' in status ? renderStatusLine(status) : renderStatus(status);
  }
}
