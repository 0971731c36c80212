import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { checkoutFlags, readCheckoutFlags, repeatableFlag } from '../cli/flags.ts';
import { hintAtShellFunction } from '../cli/shell/handoff.ts';
import { createAndEnter, type CreateResult } from '../workflows/create/create.ts';

export default class Create extends WtxCommand<typeof Create, CreateResult> {
  static override section = 'Worktrees' as const;
  static override summary = 'Make a worktree, set it up and go there';
  static override examples = [
    'wt create feat/PROJ-123',
    'wt create "fix the login timeout" --with-changes',
    'wt create ENG-391 --claude',
    'wt create feat/PROJ-123 --repos ../lib,../app',
    'wt create --detach v1.2.0',
  ];
  static override args = {
    subject: Args.string({ description: 'A branch, a ticket ID or a description. With --detach, a commit' }),
  };
  static override flags = {
    ...checkoutFlags,
    path: Flags.string({ helpValue: '<dir>', summary: 'Put the worktree here.' }),
    'parent-dir': Flags.string({
      helpValue: '<dir>',
      exclusive: ['path', 'repos'],
      summary: "Put the worktree in this folder, under its branch's name.",
    }),
    temp: Flags.boolean({ summary: 'Use a short-lived temp/ branch, which finish merges locally.' }),
    detach: Flags.boolean({
      exclusive: ['temp', 'remote', 'repos'],
      summary: 'Check out a commit without a branch.',
    }),
    'with-changes': Flags.boolean({ summary: 'Move your uncommitted work into the new worktree.' }),
    repos: repeatableFlag({
      helpValue: '<dirs>',
      exclusive: ['path', 'with-changes', 'verify'],
      summary: 'Make the same worktree in these other repositories too, separated by commas.',
    }),
    verify: Flags.boolean({ summary: 'Run the tests for a baseline.' }),
    agent: Flags.string({
      helpValue: '<name>',
      exclusive: ['claude'],
      summary: 'Start this agent in the worktree, which remembers it.',
    }),
    claude: Flags.boolean({ summary: 'Start Claude Code in the worktree.' }),
  };
  static override completes = {
    subject: 'branches',
    agent: 'agents',
    base: 'branches',
    remote: 'remotes',
    path: 'directories',
    'parent-dir': 'directories',
    repos: 'directories',
  } as const;

  protected async perform(): Promise<CreateResult> {
    const { path, temp: temporary, detach, 'with-changes': withChanges, repos, verify, claude } = this.flags;
    const own = {
      path,
      parentDir: this.flags['parent-dir'],
      temporary,
      detach,
      withChanges,
      repos,
      verify,
      startAgent: claude,
      agent: this.flags.agent,
    };
    const options = { ...readCheckoutFlags(this.flags), ...own };
    const created = await createAndEnter(await this.project(), this.args.subject, options);
    hintAtShellFunction(this.context, created.path);
    return created;
  }

  protected override render({ path }: CreateResult): string {
    return path;
  }
}
