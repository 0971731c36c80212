import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { hasFailedStep } from '../cli/render/removal.ts';
import { shellWord, singleLine } from '../system/text.ts';
import { stop, type StopResult } from '../workflows/stop/stop.ts';

export default class Stop extends WtxCommand<typeof Stop, StopResult> {
  static override section = 'Tickets and agents' as const;
  static override summary = 'End an agent and close its window, keeping its work and conversation';
  static override usage = 'stop [TARGET...]';
  static override examples = ['wt stop PROJ-123', 'wt stop --all'];
  static override strict = false;
  static override args = { target: Args.string({ description: 'Branches, ticket IDs or paths' }) };
  static override flags = { all: Flags.boolean({ char: 'a', summary: 'Stop every running agent.' }) };
  static override completes = { target: 'worktrees' } as const;

  protected async perform(): Promise<StopResult> {
    return stop(await this.project(), { targets: this.words, all: this.flags.all });
  }

  protected override render({ stopped, steps }: StopResult): string {
    if (steps.length === 0) return 'No agent is running.';
    return stopped
      .map((name) => singleLine(`Stopped ${name}. To resume it: wt open ${shellWord(name)}`))
      .join('\n');
  }

  protected override exitCodeFor(result: StopResult): number {
    return hasFailedStep(result) ? 1 : 0;
  }
}
