import { Args } from '@oclif/core';
import { WtxCommand } from '../cli/command.ts';
import { destroyWorktree, type Destroyed } from '../core/worktrees/destroy.ts';

export default class Destroy extends WtxCommand<typeof Destroy, Destroyed> {
  static override section = 'Removing' as const;
  static override summary = 'Remove a worktree and its branch';
  static override hiddenAliases = ['wt destroy'];
  static override examples = ['wt destroy', 'wt destroy PROJ-123 --yes'];
  static override args = { target: Args.string({ description: 'A branch, a ticket ID or a path' }) };
  static override completes = { target: 'linked-worktrees' } as const;

  protected async perform(): Promise<Destroyed> {
    return destroyWorktree(await this.project(), this.args.target);
  }

  protected render({ branch, path }: Destroyed): string {
    return `Destroyed ${branch ?? path}.`;
  }
}
