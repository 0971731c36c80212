import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { renderFields } from '../cli/render/fields.ts';
import { worktreeLabel } from '../cli/render/worktrees.ts';
import { describeCurrentWorktree, type CurrentWorktree } from '../core/worktrees/index.ts';

export default class Current extends WtxCommand<typeof Current, CurrentWorktree> {
  static override section = 'Worktrees' as const;
  static override summary = 'Show the worktree you are in';
  static override aliases = ['c'];
  static override examples = ['wt current', 'wt current --json'];

  protected async perform(): Promise<CurrentWorktree> {
    return describeCurrentWorktree(await this.project());
  }

  protected override render(worktree: CurrentWorktree): string {
    const { path, main, base, ticket, port } = worktree;
    return renderFields({
      Branch: worktreeLabel(worktree),
      Path: main ? `${path} (the main checkout)` : path,
      Base: base,
      Ticket: ticket,
      Ports: port === null ? null : `${port} to ${port + 9}`,
    });
  }
}
