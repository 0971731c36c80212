import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { endAgentFlag, ignoreRunningFlag } from '../cli/flags.ts';
import { hasFailedStep, renderRemoval } from '../cli/render/removal.ts';
import { badUsage } from '../system/errors.ts';
import { removeTarget, type RemovalResult } from '../workflows/remove/remove.ts';

export default class Remove extends WtxCommand<typeof Remove, RemovalResult> {
  static override section = 'Removing' as const;
  static override summary = 'Move a worktree to the trash, and keep its branch';
  static override aliases = ['rm'];
  static override examples = ['wt remove feat/login', 'wt remove --this -b', 'wt remove PROJ-123 --force'];
  static override args = { target: Args.string({ description: 'A branch, a ticket ID or a path' }) };
  static override flags = {
    this: Flags.boolean({ summary: 'Remove the current worktree, and never show a picker.' }),
    'delete-branch': Flags.boolean({ char: 'b', summary: 'Delete the branch too, if it is merged.' }),
    'force-delete-branch': Flags.boolean({ char: 'B', summary: 'Delete the branch too, merged or not.' }),
    force: Flags.boolean({ char: 'f', summary: 'Take uncommitted changes along to the trash.' }),
    'end-agent': endAgentFlag,
    'ignore-running': ignoreRunningFlag,
  };
  static override completes = { target: 'linked-worktrees' } as const;

  protected async perform(): Promise<RemovalResult> {
    const { flags, args } = this;
    if (flags.this && args.target !== undefined) {
      throw badUsage('conflicting_targets', 'Give either a target or --this, not both.');
    }
    return removeTarget(await this.project(), {
      target: args.target,
      onlyCurrent: flags.this,
      deleteBranch: flags['force-delete-branch'] ? 'any' : flags['delete-branch'] ? 'merged' : undefined,
      withChanges: flags.force,
      endAgent: flags['end-agent'],
      ignoreRunning: flags['ignore-running'],
    });
  }

  protected override render = renderRemoval;

  protected override exitCodeFor(removal: RemovalResult): number {
    return hasFailedStep(removal) ? 1 : 0;
  }
}
