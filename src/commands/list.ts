import { Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { QUICK_COMMAND_ALIASES } from '../cli/quick/arguments.ts';
import { LIST_PROGRESS_TITLE, renderWorktreeList } from '../cli/render/worktrees.ts';
import { markRequestsShown } from '../core/agents/index.ts';
import { describeWorktrees, describeWorktreesFully, type ListResult } from '../workflows/list/list.ts';

export default class List extends WtxCommand<typeof List, ListResult> {
  static override section = 'Worktrees' as const;
  static override summary = 'Show every worktree';
  static override description =
    'Changes count files: + staged, ~ unstaged, ? untracked, ! in conflict. Base counts commits: ↑ ahead, ↓ behind.';
  static override aliases = QUICK_COMMAND_ALIASES.list;
  static override examples = ['wt list', 'wt list --full'];
  static override flags = {
    full: Flags.boolean({
      summary: 'Cut nothing short, and add the commit, the port, the pull request and overlaps.',
    }),
  };

  /** Only --full loads what draws it. */
  private fullList?: typeof import('../cli/render/full-list.ts');

  protected async perform(): Promise<ListResult> {
    const project = await this.project();
    if (this.flags.full) this.fullList = await import('../cli/render/full-list.ts');
    const describe = this.flags.full ? describeWorktreesFully : describeWorktrees;
    const read = async (): Promise<ListResult> => ({ worktrees: await describe(project) });
    const result = await project.ui.track(LIST_PROGRESS_TITLE, read);
    // The table cuts a request short, which is not enough to allow it on.
    if (this.flags.json) markRequestsShown(project.repo, result.worktrees);
    return result;
  }

  protected override render({ worktrees }: ListResult): string {
    const full = worktrees.filter((worktree) => 'overlaps' in worktree);
    return this.fullList && full.length > 0
      ? this.fullList.renderFullList(full)
      : renderWorktreeList(worktrees);
  }
}
