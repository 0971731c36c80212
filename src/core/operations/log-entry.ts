import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { inverseSchema } from '../../system/effect-inverses.ts';
import type { DocumentFormat } from '../../system/json-documents.ts';
import { dataPath } from '../storage/index.ts';
import { changeSchema } from './changes.ts';
import { OPERATIONS_FOLDER } from './log-ids.ts';

const commit = z.string().nullable();

const schema = z.object({
  /** Begins with the time, so that the entries sort in the order that they began. */
  id: z.string(),
  /** The operation that this one ran inside, such as the `finish` around a removal. */
  parent: z.string().nullable(),
  /** The entry that this one continues, such as the one in which `start` created its ticket. */
  continues: z.string().optional(),
  /** It is new work, even if the same command on this subject was left unfinished. */
  startsAfresh: z.boolean().optional(),
  /** The entry that this one reverts. */
  undoes: z.string().optional(),
  command: z.string(),
  subject: z.string(),
  /** For one run on several branches, none of which is its own branch. Given again, they resume it. */
  targets: z.array(z.string()).optional(),
  /** One line for `wt history`, such as a commit's subject. */
  summary: z.string().optional(),
  /** An agent that wtx launched ran the command. */
  byAgent: z.boolean().optional(),
  /** An entry that is `running` after its process has gone was killed. */
  status: z.enum(['running', 'done', 'failed', 'paused', 'refused', 'interrupted']),
  /** A step failed with only a warning, and is left for the same command to try again. */
  hasFailedStep: z.boolean().optional(),
  process: z.object({ pid: z.int(), startedAt: z.string().nullable() }),
  startedAt: z.iso.datetime(),
  endedAt: z.iso.datetime().nullable(),
  error: z.object({ code: z.string(), message: z.string() }).nullable(),
  /** By full name, as seen at the start and the end. Null stands for no such ref, and `after` is missing until the end. */
  refs: z.record(z.string(), z.object({ before: commit, after: commit.optional() })),
  /** What the operation itself changed, and when, in milliseconds. Missing in an entry of a wtx that could not undo. */
  changes: z.array(z.object({ at: z.number(), change: changeSchema })).optional(),
  /** The tree of the worktree's files afterwards, where that is not simply the tree of its branch. */
  files: z.string().optional(),
  /** It needs objects that only its own refs keep. */
  hasPins: z.boolean().optional(),
  /** An effect whose `inverse` is null cannot be undone. */
  effects: z.array(
    z.object({ description: z.string(), inverse: inverseSchema.nullable(), ticket: z.string().optional() }),
  ),
  /** The command's own journal, relative to the repository's stored data. */
  journal: z.string().nullable(),
});

export type OperationLogEntry = z.infer<typeof schema>;

export const OPERATION_LOG_FORMAT: DocumentFormat<OperationLogEntry> = {
  version: 1,
  schema,
  disposable: true,
};

export function logEntryPath(repo: Pick<Repository, 'commonDir'>, id: string): string {
  return dataPath(repo, OPERATIONS_FOLDER, `${id}.json`);
}
