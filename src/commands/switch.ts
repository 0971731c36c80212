import { Args } from '@oclif/core';
import { WtxCommand } from '../cli/command.ts';
import type { OpenedWorktree } from '../core/worktrees/create.ts';
import { switchWorktree } from '../core/worktrees/switch.ts';

export default class Switch extends WtxCommand<typeof Switch, OpenedWorktree> {
  static override section = 'Worktrees' as const;
  static override summary = "Go to a branch's worktree";
  static override aliases = ['sw', 'checkout', 'co'];
  static override examples = ['wt switch feat/PROJ-123'];
  static override args = {
    target: Args.string({ required: true, description: 'A branch, a ticket ID or a path' }),
  };
  static override completes = { target: 'branches' } as const;

  protected async perform(): Promise<OpenedWorktree> {
    return switchWorktree(await this.project(), this.args.target);
  }

  protected render({ path }: OpenedWorktree): string {
    return path;
  }
}
