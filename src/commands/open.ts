import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { hasFailedStep } from '../cli/render/removal.ts';
import { badUsage } from '../system/errors.ts';
import { singleLine } from '../system/text.ts';
import {
  openWorktreeIn,
  resumeCutOffAgents,
  type OpenResult,
  type ResumeAllResult,
} from '../workflows/open/open.ts';

export type OpenCommandResult = OpenResult | ResumeAllResult;

export default class Open extends WtxCommand<typeof Open, OpenCommandResult> {
  static override section = 'Worktrees' as const;
  static override summary = 'Open a worktree in its agent, your editor or a tmux window';
  static override examples = [
    'wt open',
    'wt open PROJ-123 --editor',
    'wt open feat/login --claude --tmux',
    'wt open --agent codex',
    'wt open --all',
  ];
  static override args = { target: Args.string({ description: 'A branch, a ticket ID or a path' }) };
  static override flags = {
    agent: Flags.string({
      helpValue: '<name>',
      exclusive: ['claude', 'editor', 'all'],
      summary: 'In this agent, which the worktree remembers. By default in its own.',
    }),
    claude: Flags.boolean({ summary: 'In Claude Code, resuming its last conversation.' }),
    editor: Flags.boolean({
      char: 'e',
      exclusive: ['claude', 'tmux'],
      summary: 'In $VISUAL, $EDITOR or VS Code.',
    }),
    tmux: Flags.boolean({
      char: 't',
      summary: 'In a tmux window: a shell, or with --agent or --claude the agent.',
    }),
    'no-tmux': Flags.boolean({
      exclusive: ['tmux', 'all'],
      summary: 'Run the agent in this terminal, whatever agent.mode says.',
    }),
    all: Flags.boolean({
      char: 'a',
      exclusive: ['editor'],
      summary: 'Resume every agent that was cut off, as by a reboot, each in its tmux window.',
    }),
  };
  static override completes = { target: 'worktrees', agent: 'agents' } as const;

  protected async perform(): Promise<OpenCommandResult> {
    const { agent, claude, editor, tmux, all } = this.flags;
    if (all && this.args.target !== undefined)
      throw badUsage('bad_usage', 'Give either a target or --all, not both.');
    if (all) return resumeCutOffAgents(await this.project());
    const inTmux = claude || agent !== undefined ? 'agent-in-tmux' : 'tmux';
    const tool = editor ? 'editor' : tmux ? inTmux : this.flags['no-tmux'] ? 'agent' : undefined;
    return openWorktreeIn(await this.project(), this.args.target, tool, { agent, claude });
  }

  protected override render(result: OpenCommandResult): string {
    if (!('resumed' in result)) return '';
    if (result.steps.length === 0) return 'No agent was cut off.';
    return result.resumed.map((name) => `Resumed ${singleLine(name)}.`).join('\n');
  }

  protected override exitCodeFor(result: OpenCommandResult): number {
    return 'resumed' in result && hasFailedStep(result) ? 1 : 0;
  }
}
