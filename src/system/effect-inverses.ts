import * as z from 'zod';

const commit = z.string().nullable();

/** How to reverse an outside effect. Each names what it expects to find, so that undoing never discards later work. */
export const inverseSchema = z.discriminatedUnion('kind', [
  // Sets a remote branch to `to` if it is still at `from`. Null stands for no branch.
  z.object({ kind: z.literal('push'), remote: z.string(), branch: z.string(), from: commit, to: commit }),
  z.object({ kind: z.enum(['close_pull_request', 'reopen_pull_request']), number: z.int() }),
  z.object({ kind: z.literal('retarget_pull_request'), number: z.int(), from: z.string(), to: z.string() }),
  z.object({ kind: z.literal('move_ticket'), ticket: z.string(), from: z.string(), to: z.string() }),
]);

export type Inverse = z.infer<typeof inverseSchema>;
