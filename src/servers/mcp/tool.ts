import type { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';
import type * as z from 'zod';
import type { Context } from '../../core/project/index.ts';
import { unattendedUi } from '../../core/ui/index.ts';
import { messageOf, WtxError } from '../../system/errors.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { printable } from '../../system/text.ts';

interface ToolDefinition<Input> {
  name: string;
  description: string;
  readOnly: boolean;
  input: z.ZodType<Input>;
  /** Returns Markdown. */
  run: (context: Context, input: Input) => Promise<string>;
}

export type McpTool = (server: McpServer, base: Context) => void;

/** An installer can print thousands of lines, and an agent pays for each. */
const LONGEST_NOTES = 2000;

export function defineMcpTool<Input>(definition: ToolDefinition<Input>): McpTool {
  const { name, description, readOnly, input, run } = definition;
  return (server, base) => {
    const config = { description, inputSchema: input, annotations: { readOnlyHint: readOnly } };
    server.registerTool(name, config, (values) => answer(base, (context) => run(context, values)));
  };
}

/** Each call has a `Ui` of its own, so that its warnings reach the agent and it starts from no cached ticket. */
async function answer(base: Context, work: (context: Context) => Promise<string>): Promise<CallToolResult> {
  let notes = '';
  const ui = unattendedUi({
    write: (text) => void (notes = hideSecrets(notes + text).slice(-LONGEST_NOTES)),
  });
  const reply = (markdown: string, isError: boolean): CallToolResult => {
    const text = printable(hideSecrets(`${markdown}\n\n${notes}`)).trimEnd();
    return { content: [{ type: 'text', text }], isError };
  };
  try {
    return reply(await work({ ...base, assumeYes: false, ui }), false);
  } catch (error) {
    const more = error instanceof WtxError ? [...error.details, error.hint ?? ''] : [];
    return reply([messageOf(error), ...more].join('\n'), true);
  }
}
