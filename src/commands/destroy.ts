import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { endAgentFlag, ignoreRunningFlag, reposFlag } from '../cli/flags.ts';
import { hasFailedStep, renderRemoval } from '../cli/render/removal.ts';
import { destroy, type DestroyResult } from '../workflows/destroy/destroy.ts';

export default class Destroy extends WtxCommand<typeof Destroy, DestroyResult> {
  static override section = 'Removing' as const;
  static override summary = 'Move a worktree, its uncommitted work and its branch to the trash';
  static override examples = [
    'wt destroy',
    'wt destroy PROJ-123 --yes --keep-remote',
    'wt destroy feat/PROJ-123 --repos ../lib,../app',
  ];
  static override args = { target: Args.string({ description: 'A branch, a ticket ID or a path' }) };
  static override flags = {
    'keep-remote': Flags.boolean({ summary: 'Leave the branch on the remote.' }),
    force: Flags.boolean({
      char: 'f',
      hidden: true,
      summary: 'Accepted for habit: destroy always takes uncommitted work.',
    }),
    repos: reposFlag,
    'end-agent': endAgentFlag,
    'ignore-running': ignoreRunningFlag,
  };
  static override completes = { target: 'linked-worktrees', repos: 'directories' } as const;

  protected async perform(): Promise<DestroyResult> {
    const { flags, args } = this;
    return destroy(await this.project(), {
      target: args.target,
      repos: flags.repos,
      keepRemote: flags['keep-remote'],
      endAgent: flags['end-agent'],
      ignoreRunning: flags['ignore-running'],
    });
  }

  protected override render(destroyed: DestroyResult): string {
    return [destroyed, ...destroyed.repos]
      .map((removal) => renderRemoval(removal, this.flags.repos && removal.repository))
      .join('\n\n');
  }

  protected override exitCodeFor(destroyed: DestroyResult): number {
    return hasFailedStep(destroyed) ? 1 : 0;
  }
}
