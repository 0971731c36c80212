import { Flags } from '@oclif/core';
import { TicketCommand } from '../cli/base-commands/ticket-command.ts';
import {
  clearUsageLimit,
  describeUsageLimit,
  readUsageLimit,
  type UsageLimit,
} from '../core/agents/index.ts';

export interface LimitResult {
  /** The limit that held when the command ran. */
  limit: UsageLimit | null;
  cleared: boolean;
}

export default class Limit extends TicketCommand<typeof Limit, LimitResult> {
  static override summary = 'Show or forget the usage limit that agents wait for';
  static override description =
    'While a limit holds, no unattended agent starts. If you have cleared one that still holds, the next agent finds that out and waits again.';
  static override examples = ['wt limit', 'wt limit --clear'];
  static override flags = {
    clear: Flags.boolean({ summary: 'Forget the limit, so that whatever waits for it resumes now.' }),
  };

  protected async perform(): Promise<LimitResult> {
    const scope = await this.scope();
    const agent = await scope.services.agent(scope);
    const limit = await readUsageLimit(agent);
    const cleared = limit !== null && this.flags.clear && !scope.dryRun;
    if (cleared) await clearUsageLimit(agent);
    return { limit, cleared };
  }

  protected override render({ limit, cleared }: LimitResult): string {
    if (limit === null) return 'wtx knows of no usage limit.';
    return cleared
      ? 'The limit is forgotten, and whatever waited for it resumes.'
      : describeUsageLimit(limit);
  }

  protected override renderDryRun(result: LimitResult): string {
    return `${this.render(result)}${result.limit && this.flags.clear ? ' It would be forgotten.' : ''}`;
  }
}
