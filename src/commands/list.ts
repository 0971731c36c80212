import { WtxCommand } from '../cli/command.ts';
import { renderTable } from '../cli/render/table.ts';
import { describeWorktrees, type WorktreeSummary } from '../core/worktrees/list.ts';

interface Listing {
  worktrees: WorktreeSummary[];
}

export default class List extends WtxCommand<typeof List, Listing> {
  static override section = 'Worktrees' as const;
  static override summary = 'Show every worktree';
  static override aliases = ['ls'];
  static override examples = ['wt list'];

  protected async perform(): Promise<Listing> {
    return { worktrees: await describeWorktrees(await this.project()) };
  }

  protected render({ worktrees }: Listing): string {
    return renderTable(
      [
        { heading: '', cell: ({ current }) => (current ? '*' : '') },
        { heading: 'BRANCH', cell: ({ branch }) => branch ?? '(detached)' },
        { heading: 'TICKET', cell: ({ ticket }) => ticket ?? '' },
        { heading: 'PATH', cell: ({ path }) => path },
      ],
      worktrees,
    );
  }
}
