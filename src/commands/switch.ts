import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { checkoutFlags, readCheckoutFlags } from '../cli/flags.ts';
import { QUICK_COMMAND_ALIASES } from '../cli/quick/arguments.ts';
import { hintAtShellFunction } from '../cli/shell/handoff.ts';
import { badUsage } from '../system/errors.ts';
import { switchWorktree, type SwitchResult } from '../workflows/switch/switch.ts';

export default class Switch extends WtxCommand<typeof Switch, SwitchResult> {
  static override section = 'Worktrees' as const;
  static override summary = "Go to a branch's worktree";
  static override aliases = QUICK_COMMAND_ALIASES.switch;
  static override examples = ['wt switch feat/PROJ-123', 'wt switch', 'wt switch -', 'wt switch -b fix/typo'];
  static override args = {
    target: Args.string({ description: 'A branch, a ticket ID, a path, or - for the previous worktree' }),
  };
  static override flags = {
    create: Flags.boolean({ char: 'b', summary: 'Make the branch if there is none.' }),
    main: Flags.boolean({ char: 'm', exclusive: ['create'], summary: 'Go to the main branch.' }),
    ...checkoutFlags,
  };
  static override completes = { target: 'branches', base: 'branches', remote: 'remotes' } as const;

  protected async perform(): Promise<SwitchResult> {
    const { create, main } = this.flags;
    const { target } = this.args;
    if (main && target !== undefined)
      throw badUsage('bad_usage', '-m takes no branch.', { hint: 'See --help' });
    if (create && target === undefined)
      throw badUsage('bad_usage', '-b needs a branch.', { hint: 'See --help' });
    const options = { ...readCheckoutFlags(this.flags), create, main };
    const opened = await switchWorktree(await this.project(), target, options);
    hintAtShellFunction(this.context, opened.path);
    return opened;
  }

  protected override render({ path }: SwitchResult): string {
    return path;
  }
}
