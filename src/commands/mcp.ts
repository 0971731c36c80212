import { WtxCommand, type EmptyResult } from '../cli/base-commands/wtx-command.ts';
import { serveMcp } from '../servers/mcp/server.ts';

export default class Mcp extends WtxCommand<typeof Mcp, EmptyResult> {
  static override section = 'Tickets and agents' as const;
  static override summary = 'Serve tickets and worktrees to an agent over MCP';
  static override description = 'Speaks the Model Context Protocol on stdin and stdout, until stdin closes.';
  static override examples = ['wt mcp', 'claude mcp add wtx -- wtx mcp'];

  /** There is no `render`, because stdout belongs to the protocol. */
  protected async perform(): Promise<EmptyResult> {
    await serveMcp(this.context, this.config.version);
    return {};
  }
}
