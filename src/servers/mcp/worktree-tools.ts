import * as z from 'zod';
import { openProject } from '../../core/location/index.ts';
import { requireTicketId } from '../../core/tickets/index.ts';
import { createWorktree } from '../../workflows/create/create.ts';
import { describeWorktrees, type WorktreeSummary } from '../../workflows/list/list.ts';
import { defineMcpTool, type McpTool } from './tool.ts';

const list = defineMcpTool({
  name: 'list_worktrees',
  description: "List this repository's worktrees, each with its branch, path, ticket and stage.",
  readOnly: true,
  input: z.strictObject({}),
  run: async (context) => (await describeWorktrees(await openProject(context))).map(worktreeLine).join('\n'),
});

const create = defineMcpTool({
  name: 'create_worktree',
  description: 'Make a worktree for a new or existing branch, or reopen the one it has, and get its path.',
  readOnly: false,
  input: z.strictObject({
    branch: z.string(),
    base: z
      .string()
      .optional()
      .describe("Where a new branch starts. By default, the repository's base branch"),
    ticket: z.string().optional().describe('The ID of the ticket that the work is for'),
  }),
  async run(context, { branch, base, ticket: typed }) {
    const project = await openProject(context);
    const ticket = typed === undefined ? undefined : requireTicketId(project, typed);
    const opened = await createWorktree(project, { branch, base, ticket });
    const outcome = opened.status === 'created' ? 'Created' : 'Reopened';
    return `${context.dryRun ? 'Dry run. Would open' : outcome} the worktree of \`${opened.branch}\` at \`${opened.path}\``;
  },
});

export const worktreeTools: readonly McpTool[] = [list, create];

function worktreeLine(worktree: WorktreeSummary): string {
  const { branch, path, ticket, stage, main, current, dirty, missing } = worktree;
  const state = missing ? 'missing' : dirty ? 'uncommitted changes' : 'clean';
  const facts = [main && 'main checkout', current && 'current', ticket, stage, state].filter(Boolean);
  return `- \`${branch ?? '(detached)'}\` at \`${path}\` (${facts.join(', ')})`;
}
