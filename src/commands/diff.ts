import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { badUsage } from '../system/errors.ts';
import { diffWorktree, type DiffResult } from '../workflows/diff/diff.ts';

export default class Diff extends WtxCommand<typeof Diff, DiffResult> {
  static override section = 'Worktrees' as const;
  static override summary = "Show a worktree's own work, with uncommitted and new files";
  static override description =
    'It compares with what the branch took from its base, and uses your pager and diff settings for git.';
  static override usage = 'diff [TARGET] [-- PATH...]';
  static override examples = ['wt diff', 'wt diff PROJ-123 --stat', 'wt diff feat/login -- src'];
  static override strict = false;
  static override args = { target: Args.string({ description: 'A branch, a ticket ID or a path' }) };
  static override flags = {
    stat: Flags.boolean({ summary: 'Show only how much each file has changed.' }),
    since: Flags.string({
      helpValue: '<id>',
      summary: 'Show what has changed after this operation or checkpoint of wt history.',
    }),
  };
  static override completes = { target: 'worktrees', since: 'history' } as const;

  protected async perform(): Promise<DiffResult> {
    const divider = this.argv.indexOf('--');
    const paths = divider === -1 ? [] : this.argv.slice(divider + 1);
    const [target, ...others] = this.words.slice(0, this.words.length - paths.length);
    if (others.length > 0 || paths.includes('')) {
      throw badUsage('bad_usage', 'diff takes one target, then -- and any paths, none of them empty.', {
        hint: 'For example: wt diff feat/login -- src',
      });
    }
    const { stat, since, json } = this.flags;
    const view = json ? undefined : stat ? 'stat' : 'patch';
    return diffWorktree(await this.project(), { target, paths, since, view });
  }
}
