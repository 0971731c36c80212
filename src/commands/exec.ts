import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { badUsage } from '../system/errors.ts';
import { combinedExitCode, execInWorktrees, type ExecResult } from '../workflows/exec/exec.ts';

export default class Exec extends WtxCommand<typeof Exec, ExecResult> {
  static override section = 'Worktrees' as const;
  static override summary = 'Run a command in one worktree, or in all of them';
  static override description =
    "The command runs at the top of the worktree with the WT_ variables set, and with no shell. In one worktree, wt exits with the command's own exit code.";
  static override usage = 'exec [TARGET] [--all] -- COMMAND...';
  static override examples = [
    'wt exec --all -- git status --short',
    'wt exec PROJ-123 -- npm test',
    `wt exec -- sh -c 'PORT=$WT_PORT npm start'`,
  ];
  static override strict = false;
  static override args = { target: Args.string({ description: 'A branch, a ticket ID or a path' }) };
  static override flags = {
    all: Flags.boolean({ char: 'a', summary: 'Run it in every worktree, one after another.' }),
  };
  static override completes = { target: 'worktrees' } as const;

  protected async perform(): Promise<ExecResult> {
    const divider = this.argv.indexOf('--');
    const command = divider === -1 ? [] : this.argv.slice(divider + 1);
    const [program, ...args] = command;
    const targets = this.words.slice(0, this.words.length - command.length);
    const { all, json } = this.flags;
    if (program === undefined || targets.length > (all ? 0 : 1)) {
      throw badUsage('bad_usage', 'exec takes one target or --all, then -- and the command.', {
        hint: 'For example: wt exec --all -- git status',
      });
    }
    const stdout = json ? 'stderr' : 'stdout';
    const options = { command: [program, ...args], target: targets[0], all, stdout } as const;
    const executed = await execInWorktrees(await this.project(), options);
    const failures = executed.results.filter(({ exitCode }) => exitCode !== 0);
    if (all && failures.length > 0)
      this.context.ui.warn(`It failed in ${failures.map(({ branch, path }) => branch ?? path).join(', ')}.`);
    return executed;
  }

  protected override exitCodeFor = combinedExitCode;
}
