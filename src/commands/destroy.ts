import { Args, Flags } from '@oclif/core';
import { RemovalCommand } from '../cli/base-commands/removal-command.ts';
import { endAgentFlag, ignoreRunningFlag, reposFlag } from '../cli/flags.ts';
import { renderRemoval, renderRemovals } from '../cli/render/removal.ts';
import type { Project } from '../core/project/index.ts';
import { destroy, destroySeveral, type DestroyResult } from '../workflows/destroy/destroy.ts';
import type { SeveralRemovalsResult } from '../workflows/remove/remove.ts';

export type DestroyCommandResult = DestroyResult | SeveralRemovalsResult<DestroyResult>;

export default class Destroy extends RemovalCommand<typeof Destroy, DestroyCommandResult> {
  static override summary = 'Move a worktree, its uncommitted work and its branch to the trash';
  static override examples = [
    'wt destroy',
    'wt destroy feat/login PROJ-123',
    'wt destroy PROJ-123 --yes --keep-remote',
    'wt destroy feat/PROJ-123 --repos ../lib,../app',
  ];
  static override args = { target: Args.string({ description: 'Branches, ticket IDs or paths' }) };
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

  protected remove(project: Project): Promise<DestroyCommandResult> {
    const { flags, words } = this;
    const options = {
      repos: flags.repos,
      keepRemote: flags['keep-remote'],
      endAgent: flags['end-agent'],
      ignoreRunning: flags['ignore-running'],
    };
    return words.length > 1
      ? destroySeveral(project, words, options)
      : destroy(project, { ...options, target: words[0] });
  }

  protected renderRemoved(result: DestroyCommandResult): string {
    const destroyed = 'results' in result ? result.results : [result];
    if (!this.flags.repos) return renderRemovals(destroyed);
    return destroyed
      .flatMap((each) => [each, ...each.repos])
      .map((removal) => renderRemoval(removal, removal.repository))
      .join('\n\n');
  }
}
