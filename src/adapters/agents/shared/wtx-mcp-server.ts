// How an implementing session starts `wt mcp`.
import { OWN_TICKET_VARIABLE } from '../../../core/agents/index.ts';
import { APPROVED_TEXT_VARIABLE, UNATTENDED_AGENT_VARIABLE } from '../../../core/tickets/index.ts';
import { DISPATCH_JOB_VARIABLE } from '../../../core/worktrees/index.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { selfCommand } from '../../../system/installation.ts';

/** With `onlyTicket`, the server refuses to comment on any other. */
export function wtxMcpServer(
  onlyTicket: string | undefined,
  isUnattended: boolean,
): { command: string; args: string[]; env: Variables } {
  const [command, wtx] = selfCommand;
  const env = {
    [OWN_TICKET_VARIABLE]: onlyTicket,
    [DISPATCH_JOB_VARIABLE]: process.env[DISPATCH_JOB_VARIABLE],
    [UNATTENDED_AGENT_VARIABLE]: isUnattended ? '1' : undefined,
    [APPROVED_TEXT_VARIABLE]: process.env[APPROVED_TEXT_VARIABLE],
  };
  return { command, args: [wtx, 'mcp'], env };
}
