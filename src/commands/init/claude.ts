import { installIntoClaude, type ClaudeInstallation } from '../../adapters/agents/claude/install/install.ts';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';

export default class InitClaude extends WtxCommand<typeof InitClaude, ClaudeInstallation> {
  static override section = 'Set-up' as const;
  static override summary = "Teach Claude Code wtx's commands, and register the MCP server";
  static override description =
    'Both apply to all of your projects. Run it again after an upgrade. A skill or a server entry that you have edited is kept.';
  static override examples = ['wt init claude', 'wt init claude --dry-run'];

  protected perform(): Promise<ClaudeInstallation> {
    return installIntoClaude(this.context);
  }

  protected override render({ skill, server }: ClaudeInstallation): string {
    return [
      this.describe('skill', skill, 'delete that file'),
      this.describe('MCP server', server, 'run `claude mcp remove --scope user wtx`'),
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
