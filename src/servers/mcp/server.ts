import { finished } from 'node:stream/promises';
import type { Context } from '../../core/project/index.ts';
import { interruption } from '../../system/interruption.ts';
import { ticketTools } from './ticket-tools.ts';
import { workTools } from './work-tools.ts';
import { worktreeTools } from './worktree-tools.ts';

const INSTRUCTIONS =
  'Tickets and git worktrees of this project. Use readable names: ENG-391, "In Review", frontend.';

/** Returns once stdin ends or wtx is told to stop. Calls that are under way still finish and reply. */
export async function serveMcp(context: Context, version: string): Promise<void> {
  const [{ McpServer }, { LineTransport }] = await Promise.all([
    import('@modelcontextprotocol/sdk/server/mcp.js'),
    import('./transport.ts'),
  ]);
  const server = new McpServer({ name: 'wtx', version }, { instructions: INSTRUCTIONS });
  for (const register of [...ticketTools, ...worktreeTools, ...workTools]) register(server, context);
  await server.connect(new LineTransport(process.stdin, process.stdout));
  await finished(process.stdin, { signal: interruption, writable: false }).catch(() =>
    process.stdin.destroy(),
  );
}
