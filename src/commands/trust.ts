import { Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { paint } from '../cli/colours.ts';
import { describeRepositoryCommand } from '../core/settings/index.ts';
import { grantTrust, listTrust, withdrawTrust, type TrustResult } from '../workflows/trust/trust.ts';

export default class Trust extends WtxCommand<typeof Trust, TrustResult> {
  static override section = 'Set-up' as const;
  static override summary = "Approve the commands that the repository's settings name";
  static override description =
    'Hooks, gates and install commands from a repository run only once you have approved their exact text. `--yes` gives that approval here, and in no other command.';
  static override examples = ['wt trust', 'wt trust --list', 'wt trust --revoke'];
  static override flags = {
    list: Flags.boolean({ summary: 'Show the commands and change nothing.', exclusive: ['revoke'] }),
    revoke: Flags.boolean({ summary: 'Forget every approval in this repository.' }),
  };

  protected async perform(): Promise<TrustResult> {
    const project = await this.project();
    if (this.flags.list) return listTrust(project);
    return this.flags.revoke ? withdrawTrust(project) : grantTrust(project);
  }

  protected override render({ commands, steps }: TrustResult): string {
    const { dryRun, assumeYes } = this.context;
    // The question has just listed them.
    if (steps && !this.flags.revoke && !dryRun && !assumeYes)
      return 'They are trusted. To take that back: wt trust --revoke';
    if (commands.length === 0) return "The repository's settings name no commands.";
    const mark = (trusted: boolean): string =>
      trusted ? paint.green('trusted  ') : paint.yellow('untrusted');
    return commands.map((each) => `${mark(each.trusted)}  ${describeRepositoryCommand(each)}`).join('\n');
  }

  protected override renderDryRun(report: TrustResult): string {
    return report.steps ? `${this.render(report)}\n${super.renderDryRun(report)}` : this.render(report);
  }
}
