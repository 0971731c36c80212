import { Flags } from '@oclif/core';
import { installIntoClaude, type ClaudeInstallation } from '../../adapters/agents/claude/install/install.ts';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { claudePluginContent } from '../../cli/claude-plugin.ts';
import { singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';

export default class InitClaude extends WtxCommand<typeof InitClaude, ClaudeInstallation> {
  static override section = 'Set-up' as const;
  static override summary = "Give Claude Code wtx's slash commands, skill and MCP server";
  static override description =
    'They apply to all of your projects. Run it again after an upgrade. A file or a server entry that you have edited is kept.';
  static override examples = ['wt init claude', 'wt init claude --worktrees', 'wt init claude --dry-run'];
  static override flags = {
    worktrees: Flags.boolean({
      allowNo: true,
      summary:
        'Have claude --worktree create and remove through wtx, or stop that. The choice is remembered.',
    }),
  };

  protected perform(): Promise<ClaudeInstallation> {
    return installIntoClaude(this.context, { ...claudePluginContent(), worktrees: this.flags.worktrees });
  }

  protected override render({ skill, server, plugin }: ClaudeInstallation): string {
    const keptFiles = plugin.kept.map((file) => this.describe('file', { file, status: 'kept' }, 'delete it'));
    const isNew = plugin.status === 'added' && !this.context.dryRun;
    return [
      ...(plugin.status === 'kept' ? [] : [this.describe('plugin', plugin, '')]),
      ...keptFiles,
      this.describe('skill', skill, 'delete that file'),
      this.describe('MCP server', server, 'run `claude mcp remove --scope user wtx`'),
      ...(plugin.worktrees
        ? [`claude --worktree ${this.context.dryRun ? 'would go' : 'goes'} through wtx.`]
        : []),
      ...(isNew ? ['In a new Claude Code session, type: /wt:start <ticket>'] : []),
    ].join('\n');
  }

  private describe(part: string, { file, status }: ClaudeInstallation['skill'], undo: string): string {
    const place = singleLine(abbreviateHome(file));
    const { dryRun } = this.context;
    return {
      added: `${dryRun ? 'Would add' : 'Added'} the ${part}: ${place}`,
      updated: `${dryRun ? 'Would update' : 'Updated'} the ${part}: ${place}`,
      present: `The ${part} in ${place} is up to date.`,
      kept: `Kept your own ${part} in ${place}. To have wtx's, ${undo} and run this again.`,
    }[status];
  }
}
