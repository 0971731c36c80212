import { Flags } from '@oclif/core';
import { WtxCommand } from '../cli/command.ts';
import { renderTable, terminalWidth } from '../cli/render/table.ts';
import { WORKTREE_COLUMNS } from '../cli/render/worktrees.ts';
import { describeWorktrees, type WorktreeSummary } from '../core/worktrees/list.ts';

interface Listing {
  worktrees: WorktreeSummary[];
}

export default class List extends WtxCommand<typeof List, Listing> {
  static override section = 'Worktrees' as const;
  static override summary = 'Show every worktree';
  static override description =
    'Changes count files: + staged, ~ unstaged, ? untracked, ! in conflict. Base counts commits: ↑ ahead, ↓ behind.';
  static override aliases = ['ls'];
  static override examples = ['wt list', 'wt list --full'];
  static override flags = { full: Flags.boolean({ summary: 'Cut nothing to fit the terminal.' }) };

  protected async perform(): Promise<Listing> {
    return { worktrees: await describeWorktrees(await this.project()) };
  }

  protected render({ worktrees }: Listing): string {
    if (worktrees.length === 0) return 'There are no worktrees yet. Make one: wt create <branch>';
    return renderTable(WORKTREE_COLUMNS, worktrees, this.flags.full ? Infinity : terminalWidth());
  }
}
