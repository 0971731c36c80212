import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { endAgent, ignoreRunning, repos } from '../cli/flags/removal-flags.ts';
import { hasFailed, renderRemoval } from '../cli/render/removal.ts';
import { destroy, type Destroyed } from '../workflows/destroy/destroy.ts';

export default class Destroy extends WtxCommand<typeof Destroy, Destroyed> {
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
    repos,
    'end-agent': endAgent,
    'ignore-running': ignoreRunning,
  };
  static override completes = { target: 'linked-worktrees', repos: 'directories' } as const;

  protected async perform(): Promise<Destroyed> {
    const { flags, args } = this;
    return destroy(await this.project(), {
      target: args.target,
      repos: flags.repos,
      keepRemote: flags['keep-remote'],
      endAgent: flags['end-agent'],
      ignoreRunning: flags['ignore-running'],
    });
  }

  protected render(destroyed: Destroyed): string {
    return [destroyed, ...destroyed.repos]
      .map((removal) => renderRemoval(removal, this.flags.repos && removal.repository))
      .join('\n\n');
  }

  protected override exitCodeFor(destroyed: Destroyed): number {
    return hasFailed(destroyed) ? 1 : 0;
  }
}
