import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished } from 'vitest';
import type { Sandbox } from '../support/sandbox.ts';
import { shapeOfSchema, shapeOfValue, type Shape } from './shape.ts';

export interface McpSurface {
  inputs: Shape;
  /** Clients call these without asking the user. */
  readOnly: string[];
  results: Shape;
}

/** Each call uses every input of its tool. A result is Markdown, and has to hold what an agent needs next. */
const CALLS: [tool: string, input: Record<string, unknown>, says: string][] = [
  ['create_ticket', { title: 'Parent' }, 'WT-1'],
  [
    'create_ticket',
    { title: 'Greet', description: 'Hi', team: 'WT', parent: 'WT-1', labels: ['bug'] },
    'WT-2',
  ],
  [
    'update_ticket',
    {
      id: 'WT-2',
      state: 'In Review',
      title: 'Wave',
      description: 'Say hello',
      add_labels: ['docs'],
      remove_labels: ['bug'],
      assign_to_me: true,
    },
    'WT-2',
  ],
  ['comment_on_ticket', { id: 'WT-2', body: 'Why?' }, 'WT-2'],
  ['comment_on_ticket', { id: 'WT-2', body: 'Because', reply_to: 1 }, 'WT-2'],
  ['get_ticket', { id: 'WT-2', page: 1 }, 'Because'],
  [
    'search_tickets',
    { text: 'hello', team: 'WT', state: 'In Review', mine: true, include_closed: true, limit: 5 },
    'WT-2',
  ],
  ['create_worktree', { branch: 'feat/a', base: 'main', ticket: 'WT-2' }, 'app.worktrees/feat/a'],
  ['list_worktrees', {}, 'app.worktrees/feat/a'],
];

/** What a real client sees of the sandbox's `wtx mcp`. */
export async function observeMcp(box: Sandbox): Promise<McpSurface> {
  const client = new Client({ name: 'test', version: '1' });
  const cwd = box.repo().path;
  await client.connect(new StdioClientTransport({ command: 'wtx', args: ['mcp'], cwd, env: box.env }));
  onTestFinished(() => client.close());

  const { tools } = await client.listTools();
  const surface: McpSurface = {
    inputs: Object.assign({}, ...tools.map(({ name, inputSchema }) => shapeOfSchema(inputSchema, name))),
    readOnly: tools.filter(({ annotations }) => annotations?.readOnlyHint).map(({ name }) => name),
    results: {},
  };
  for (const [name, input, says] of CALLS) {
    const result = await client.callTool({ name, arguments: input });
    const content = expect.arrayContaining([
      expect.objectContaining({ text: expect.stringContaining(says) }),
    ]);
    expect.soft(result, `the tool ${name}`).toMatchObject({ isError: false, content });
    shapeOfValue(result, name, surface.results);
  }
  const failure = await client.callTool({ name: 'get_ticket', arguments: { id: 'WT-9' } });
  expect.soft(failure.isError, 'get_ticket of a missing ticket').toBe(true);
  shapeOfValue(failure, 'a failure', surface.results);
  return surface;
}
