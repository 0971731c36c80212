import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { ignoreRunningFlag } from '../cli/flags.ts';
import { renameWorktree, type RenameResult } from '../workflows/rename/rename.ts';

export default class Rename extends WtxCommand<typeof Rename, RenameResult> {
  static override section = 'Worktrees' as const;
  static override summary = "Rename a worktree's branch, folder and tmux window together";
  static override description =
    'Its ticket, ports, history and conversation stay with it. With one argument, it renames the worktree that you are in.';
  static override examples = ['wt rename feat/login feat/sign-in', 'wt rename feat/sign-in'];
  static override args = {
    target: Args.string({ description: 'A branch, a ticket ID or a path' }),
    branch: Args.string({ description: 'The new name' }),
  };
  static override flags = {
    path: Flags.string({
      helpValue: '<dir>',
      summary: 'Move the worktree here. Its present folder keeps it in place.',
    }),
    'end-agent': Flags.boolean({
      summary: 'Interrupt a working agent without asking. It resumes in the new folder.',
    }),
    'ignore-running': ignoreRunningFlag,
  };
  static override completes = { target: 'linked-worktrees', path: 'directories' } as const;

  protected async perform(): Promise<RenameResult> {
    const { target, branch } = this.args;
    const { path, 'end-agent': endAgent, 'ignore-running': ignoreRunning } = this.flags;
    const names = branch === undefined ? { branch: target } : { target, branch };
    return renameWorktree(await this.project(), { ...names, path, endAgent, ignoreRunning });
  }

  protected override render({ path }: RenameResult): string {
    return path;
  }
}
