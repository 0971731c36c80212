import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { checkoutFlags } from '../cli/flags.ts';
import { renderUpdate } from '../cli/render/update.ts';
import { EXIT_CODES } from '../system/errors.ts';
import { updateBranches, type UpdateResult } from '../workflows/update/update.ts';

export default class Update extends WtxCommand<typeof Update, UpdateResult> {
  static override section = 'Worktrees' as const;
  static override summary = 'Bring branches up to date with their parents, keeping uncommitted work';
  static override description =
    'It rebases a branch that was never pushed, merges into one that was, and pushes nothing. A worktree that would conflict is left as it is, and the exit code is 4.';
  static override usage = 'update [TARGET...]';
  static override examples = [
    'wt update',
    'wt update --all',
    'wt update PROJ-123 --fix',
    'wt update child --onto main',
  ];
  static override strict = false;
  static override args = { target: Args.string({ description: 'Branches, ticket IDs or paths' }) };
  static override flags = {
    all: Flags.boolean({ char: 'a', summary: 'Update the branch of every worktree.' }),
    rebase: Flags.boolean({
      exclusive: ['merge'],
      summary: 'Rebase even a pushed branch. Its next push takes a lease.',
    }),
    merge: Flags.boolean({ summary: 'Merge even into a branch that was never pushed.' }),
    onto: Flags.string({
      exclusive: ['all'],
      helpValue: '<branch>',
      summary: "Make this branch the parent, and move only the target's own commits there.",
    }),
    fix: Flags.boolean({ summary: "Have the worktree's agent resolve a conflict, then run the gates." }),
    'leave-conflicts': Flags.boolean({ summary: 'Leave a conflict in the worktree, for you to resolve.' }),
    abort: Flags.boolean({
      exclusive: ['rebase', 'merge', 'onto', 'fix', 'leave-conflicts'],
      summary: 'Give up an update that is paused at a conflict.',
    }),
    'no-fetch': checkoutFlags['no-fetch'],
    'no-setup': checkoutFlags['no-setup'],
  };
  static override completes = { target: 'worktrees', onto: 'branches' } as const;

  protected async perform(): Promise<UpdateResult> {
    const { all, rebase, merge, onto, fix, abort } = this.flags;
    return updateBranches(await this.project(), {
      targets: this.words,
      method: rebase ? 'rebase' : merge ? 'merge' : undefined,
      leaveConflicts: this.flags['leave-conflicts'],
      fetch: !this.flags['no-fetch'],
      install: !this.flags['no-setup'],
      ...{ all, onto, fix, abort },
    });
  }

  protected override render(result: UpdateResult): string {
    return renderUpdate(result);
  }

  protected override renderDryRun(result: UpdateResult): string {
    return renderUpdate(result, { isDryRun: true });
  }

  protected override exitCodeFor({ results }: UpdateResult): number {
    if (results.some(({ status }) => status === 'conflict')) return EXIT_CODES.paused;
    return results.some(({ failed }) => failed) ? EXIT_CODES.failed : 0;
  }
}
