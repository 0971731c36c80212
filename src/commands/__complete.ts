import { Args } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { completeLine } from '../cli/shell/completion/complete.ts';
import { listAgentDefinitions } from '../core/agents/index.ts';
import { openTicketScope } from '../core/location/index.ts';
import { unattendedUi } from '../core/ui/index.ts';
import { readNamesFromGit } from '../git/names/from-git.ts';

export type CompleteResult = { reply: string | null };

/** The launcher answers most of these by itself. This one asks git, and so can read any repository. */
export default class Complete extends WtxCommand<typeof Complete, CompleteResult> {
  static override hidden = true;
  static override summary = "Answer a shell's request for completions";
  static override args = {
    shell: Args.string({ required: true }),
    line: Args.string({ required: true }),
    replaced: Args.string(),
  };

  protected async perform(): Promise<CompleteResult> {
    return { reply: await completeLine(this.args, readNamesFromGit, (cwd) => this.listAgents(cwd)) };
  }

  /** A Tab has no place for a warning or an error, so broken settings give no names. */
  private async listAgents(cwd: string): Promise<{ value: string; description: string }[]> {
    const scope = await openTicketScope({ ...this.context, cwd, dryRun: true, ui: unattendedUi() }).catch(
      () => null,
    );
    return (scope === null ? [] : listAgentDefinitions(scope)).map(({ name, displayName }) => ({
      value: name,
      description: displayName === name ? 'from your settings' : displayName,
    }));
  }

  protected override render({ reply }: CompleteResult): string {
    return reply ?? '';
  }
}
