import { Args } from '@oclif/core';
import { WtxCommand } from '../cli/command.ts';
import { createWorktree, type OpenedWorktree } from '../core/worktrees/create.ts';
import { enterWorktree } from '../core/worktrees/navigation.ts';

export default class Create extends WtxCommand<typeof Create, OpenedWorktree> {
  static override section = 'Worktrees' as const;
  static override summary = 'Make a worktree for a branch and go there';
  static override hiddenAliases = ['wt create'];
  static override examples = ['wt create feat/PROJ-123'];
  static override args = { branch: Args.string({ required: true, description: 'A new or existing branch' }) };
  static override completes = { branch: 'branches' } as const;

  protected async perform(): Promise<OpenedWorktree> {
    const project = await this.project();
    const opened = await createWorktree(project, { branch: this.args.branch });
    await enterWorktree(project, opened.path);
    return opened;
  }

  protected render({ path }: OpenedWorktree): string {
    return path;
  }
}
