import { Flags } from '@oclif/core';
import { TicketCommand } from '../cli/base-commands/ticket-command.ts';
import {
  clearUsageLimit,
  describeUsageLimit,
  listAgentsAtLimit,
  resolveAgent,
  type UsageLimit,
} from '../core/agents/index.ts';

export interface LimitResult {
  /** The limit that held when the command ran. Of several, the first. */
  limit: UsageLimit | null;
  /** The limit of each agent that had one. */
  limits: (UsageLimit & { agent: string })[];
  cleared: boolean;
}

export default class Limit extends TicketCommand<typeof Limit, LimitResult> {
  static override summary = 'Show or forget the usage limit that agents wait for';
  static override description =
    'While a limit holds, no unattended agent starts. If you have cleared one that still holds, the next agent finds that out and waits again.';
  static override examples = ['wt limit', 'wt limit --clear', 'wt limit --clear --agent codex'];
  static override flags = {
    clear: Flags.boolean({ summary: 'Forget the limit, so that whatever waits for it resumes now.' }),
    agent: Flags.string({ helpValue: '<name>', summary: "Only this agent's limit." }),
  };
  static override completes = { agent: 'agents' } as const;

  protected async perform(): Promise<LimitResult> {
    const scope = await this.scope();
    const only =
      this.flags.agent === undefined ? null : resolveAgent(scope, { agent: this.flags.agent }).name;
    const found = (await listAgentsAtLimit(scope)).filter(({ name }) => name === (only ?? name));
    const cleared = found.length > 0 && this.flags.clear && !scope.dryRun;
    if (cleared) for (const { agent } of found) await clearUsageLimit(agent);
    const limits = found.map(({ name, limit }) => ({ agent: name, ...limit }));
    return { limit: found[0]?.limit ?? null, limits, cleared };
  }

  protected override render({ limits, cleared }: LimitResult): string {
    if (limits.length === 0) return 'wtx knows of no usage limit.';
    if (cleared) return 'The limit is forgotten, and whatever waited for it resumes.';
    return limits.map((limit) => `${limit.agent}: ${describeUsageLimit(limit)}`).join('\n');
  }

  protected override renderDryRun(result: LimitResult): string {
    return `${this.render(result)}${result.limit && this.flags.clear ? ' It would be forgotten.' : ''}`;
  }
}
