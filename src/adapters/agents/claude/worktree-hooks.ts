import * as z from 'zod';
import { badUsage } from '../../../system/errors.ts';
import { tryJson } from '../../../system/plain-json.ts';

const worktreeEvent = z.union([
  z
    .object({ hook_event_name: z.literal('WorktreeCreate'), name: z.string().trim().min(1), cwd: z.string() })
    .transform(({ name, cwd }) => ({ action: 'create' as const, name, cwd })),
  z
    .object({ hook_event_name: z.literal('WorktreeRemove'), worktree_path: z.string().startsWith('/') })
    .transform(({ worktree_path: path }) => ({ action: 'remove' as const, cwd: path })),
]);

/** `cwd` is a directory of the repository and, for a removal, the worktree itself. */
export function readClaudeWorktreeEvent(input: string): z.infer<typeof worktreeEvent> {
  const event = worktreeEvent.safeParse(tryJson(input)).data;
  if (event !== undefined) return event;
  throw badUsage('bad_usage', "The input is not Claude Code's WorktreeCreate or WorktreeRemove event.");
}
