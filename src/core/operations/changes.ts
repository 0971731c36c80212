// What an operation can change in a repository. Each kind says what it found and what it left, so that `wt undo` can
// compare before it reverts. The code that makes a change records it with the exact values, since other agents move the
// same branches meanwhile.
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';

const oid = z.string().regex(/^[0-9a-f]{40,64}$/);
const checkout = { path: z.string(), branch: z.string().nullable() };
const content = z.record(z.string(), z.unknown()).nullable();

const workTrees = z.object({ staged: oid, files: oid });

/** A branch that existed has moved. */
const branchMove = z.object({
  kind: z.literal('branch'),
  branch: z.string(),
  before: oid,
  after: oid,
  /** Whether the files and the index of its worktree moved along, as in a merge. In a commit they stay. */
  filesFollow: z.boolean(),
  /** The commits up to this one came from elsewhere, so it does not matter if a remote has them. */
  inherited: oid.optional(),
  /** It gained only commits that another branch had, so only its own remote branch counts as having them. */
  isFastForward: z.boolean().optional(),
  /** Uncommitted work moved along. These are the index and the files at each end, or the commits where they did not matter. */
  carried: z.object({ before: workTrees, after: workTrees }).optional(),
  /** It went back to the commit that an update had replaced, so it does not matter if a remote has that. */
  isBeforeUpdate: z.boolean().optional(),
});

/** A merge that is on a remote, and so can only be reverted. `url` is its pull request's. */
const remoteMerge = z.object({
  kind: z.literal('remote_merge'),
  branch: z.string(),
  before: oid.nullable(),
  after: oid.nullable(),
  url: z.string().nullable(),
});

/** The paths that differ between two trees have changed: in a worktree's index, or on disk. */
const treeEdit = z.object({
  kind: z.enum(['index', 'files']),
  ...checkout,
  before: oid,
  after: oid,
  /** The paths that `git add --intent-to-add` had marked before, and afterwards. A tree cannot hold those. */
  intentToAdd: z.array(z.string()).optional(),
  intentToAddAfter: z.array(z.string()).optional(),
});

/** A worktree, a branch or both were created, or came back from the trash. */
const addition = z.object({
  kind: z.literal('added'),
  path: z.string().nullable(),
  branch: z.string().nullable(),
  head: oid.nullable(),
  isNewBranch: z.boolean(),
  /** The uncommitted work that the operation left there. Git need not have these trees. */
  holds: z.object({ index: oid, files: oid }).nullable(),
});

/** A worktree, a branch or both went to the trash. */
const removal = z.object({
  kind: z.literal('trashed'),
  entry: z.string(),
  batch: z.string(),
  path: z.string().nullable(),
  branch: z.string().nullable(),
  head: oid.nullable(),
});

/** A checkpoint was restored. `before` is the one that was taken first, and the rest is how the worktree was left. */
const checkpointRestore = z.object({
  kind: z.literal('checkpoint'),
  ...checkout,
  before: z.string(),
  head: oid.nullable(),
  holds: z.object({ index: oid, files: oid }),
});

/** A worktree was given this branch name and this path. `folder` is where it was, relative to that path. */
const renaming = z.object({
  kind: z.literal('renamed'),
  branch: z.string(),
  path: z.string(),
  from: z.object({ branch: z.string(), folder: z.string() }),
});

/** A stored document of a format that is `undoable` was written. `file` is relative to the repository's stored data. */
const documentEdit = z.object({
  kind: z.literal('document'),
  file: z.string().refine((file) => !file.split('/').includes('..')),
  before: content,
  after: content,
});

export const changeSchema = z.discriminatedUnion('kind', [
  branchMove,
  remoteMerge,
  treeEdit,
  addition,
  removal,
  checkpointRestore,
  renaming,
  documentEdit,
]);

export type RecordedChange = z.infer<typeof changeSchema>;
export type ChangeOfKind<Kind extends RecordedChange['kind']> = RecordedChange & { kind: Kind };

export function changesOfKind<Kind extends RecordedChange['kind']>(
  changes: readonly RecordedChange[],
  ...kinds: Kind[]
): ChangeOfKind<Kind>[] {
  return changes.filter((change): change is ChangeOfKind<Kind> => kinds.some((kind) => kind === change.kind));
}

/** The ID of the local ticket that the document is, if it is one. */
export function localTicketOf({ file }: ChangeOfKind<'document'>): string | null {
  return /^tickets\/(.+)\.json$/.exec(file)?.[1] ?? null;
}

/**
 * What a series of changes, oldest first, comes to. Only the last unbroken run of a branch's moves counts:
 *
 *     C───V───F───U───W     finish made V and failed, a person committed F, and finish made U and W
 *
 * That is a move from F to W, since going further back would discard F.
 */
export function netChanges(changes: readonly RecordedChange[]): RecordedChange[] {
  const net: RecordedChange[] = [];
  for (const change of changes) {
    const position = net.findLastIndex((earlier) => subjectOf(earlier) === subjectOf(change));
    const earlier = net[position];
    const joined = earlier === undefined ? null : joinChanges(earlier, change);
    if (joined === null) net.push(change);
    else net[position] = joined;
  }
  return net.filter(isRealChange);
}

/** One change in place of two to the same subject. Null if both have to be kept. */
export function joinChanges(earlier: RecordedChange, later: RecordedChange): RecordedChange | null {
  if (earlier.kind === 'document' && later.kind === 'document') {
    // Where someone else wrote in between, their part must not be reverted along.
    // A new document goes whole all the same, unless it is a ticket, which holds people's words.
    const goesWhole = earlier.before === null && localTicketOf(earlier) === null;
    const isUnbroken = goesWhole || isDeepStrictEqual(earlier.after, later.before);
    return isUnbroken ? { ...later, before: earlier.before } : null;
  }
  if (earlier.kind === 'branch' && later.kind === 'branch' && earlier.after === later.before)
    return joinBranchMoves(earlier, later);
  if (earlier.kind === 'added' && later.kind === 'added')
    return { ...later, isNewBranch: earlier.isNewBranch || later.isNewBranch };
  if (earlier.kind === 'checkpoint' && later.kind === 'checkpoint')
    return { ...later, before: earlier.before };
  // A run that resumes an edit records only the paths that are left.
  if ((earlier.kind === 'index' || earlier.kind === 'files') && !isDeepStrictEqual(earlier, later))
    return null;
  return later;
}

/** The uncommitted work may have changed between the two, so only the commits can be joined. */
function joinBranchMoves(earlier: ChangeOfKind<'branch'>, { after }: ChangeOfKind<'branch'>): RecordedChange {
  if (earlier.carried === undefined) return { ...earlier, after };
  const { before } = earlier;
  const carried = { before: { staged: before, files: before }, after: { staged: after, files: after } };
  return { ...earlier, after, carried };
}

function subjectOf(change: RecordedChange): string {
  if (change.kind === 'document') return `document ${change.file}`;
  return [change.kind, change.branch, 'path' in change ? change.path : null].join(' ');
}

function isRealChange(change: RecordedChange): boolean {
  if (!('after' in change) || change.kind === 'remote_merge') return true;
  if (change.kind === 'index' && (change.intentToAdd?.length || change.intentToAddAfter?.length)) return true;
  return !isDeepStrictEqual(change.before, change.after);
}
