import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { openWorktreeIn, type OpenResult } from '../workflows/open/open.ts';

export default class Open extends WtxCommand<typeof Open, OpenResult> {
  static override section = 'Worktrees' as const;
  static override summary = 'Open a worktree in Claude Code, your editor or a tmux window';
  static override examples = ['wt open', 'wt open PROJ-123 --editor', 'wt open feat/login --claude --tmux'];
  static override args = { target: Args.string({ description: 'A branch, a ticket ID or a path' }) };
  static override flags = {
    claude: Flags.boolean({ summary: 'In Claude Code, resuming its last conversation. The default.' }),
    editor: Flags.boolean({
      char: 'e',
      exclusive: ['claude', 'tmux'],
      summary: 'In $VISUAL, $EDITOR or VS Code.',
    }),
    tmux: Flags.boolean({ char: 't', summary: 'In a tmux window: a shell, or with --claude the agent.' }),
  };
  static override completes = { target: 'worktrees' } as const;

  protected async perform(): Promise<OpenResult> {
    const { claude, editor, tmux } = this.flags;
    const inTmux = claude ? 'agent-in-tmux' : 'tmux';
    const tool = editor ? 'editor' : tmux ? inTmux : 'agent';
    return openWorktreeIn(await this.project(), this.args.target, tool);
  }
}
