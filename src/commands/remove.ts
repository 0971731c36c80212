import { Args, Flags } from '@oclif/core';
import { RemovalCommand } from '../cli/base-commands/removal-command.ts';
import { endAgentFlag, ignoreRunningFlag } from '../cli/flags.ts';
import { renderRemovals } from '../cli/render/removal.ts';
import type { Project } from '../core/project/index.ts';
import { badUsage } from '../system/errors.ts';
import {
  removeTarget,
  removeTargets,
  type RemovalResult,
  type SeveralRemovalsResult,
} from '../workflows/remove/remove.ts';

export type RemoveCommandResult = RemovalResult | SeveralRemovalsResult;

export default class Remove extends RemovalCommand<typeof Remove, RemoveCommandResult> {
  static override summary = 'Move a worktree to the trash, and keep its branch';
  static override aliases = ['rm'];
  static override examples = [
    'wt remove feat/login fix/typo',
    'wt remove --this -b',
    'wt remove PROJ-123 --force',
  ];
  static override args = { target: Args.string({ description: 'Branches, ticket IDs or paths' }) };
  static override flags = {
    this: Flags.boolean({ summary: 'Remove the current worktree, and never show a picker.' }),
    'delete-branch': Flags.boolean({ char: 'b', summary: 'Delete the branch too, if it is merged.' }),
    'force-delete-branch': Flags.boolean({ char: 'B', summary: 'Delete the branch too, merged or not.' }),
    force: Flags.boolean({ char: 'f', summary: 'Take uncommitted changes along to the trash.' }),
    'end-agent': endAgentFlag,
    'ignore-running': ignoreRunningFlag,
  };
  static override completes = { target: 'linked-worktrees' } as const;

  protected remove(project: Project): Promise<RemoveCommandResult> {
    const { flags, words } = this;
    if (flags.this && words.length > 0)
      throw badUsage('conflicting_targets', 'Give either a target or --this, not both.');
    const options = {
      deleteBranch: flags['force-delete-branch'] ? 'any' : flags['delete-branch'] ? 'merged' : undefined,
      withChanges: flags.force,
      endAgent: flags['end-agent'],
      ignoreRunning: flags['ignore-running'],
    } as const;
    return words.length > 1
      ? removeTargets(project, words, options)
      : removeTarget(project, { ...options, target: words[0], onlyCurrent: flags.this });
  }

  protected renderRemoved(result: RemoveCommandResult): string {
    return renderRemovals('results' in result ? result.results : [result]);
  }
}
