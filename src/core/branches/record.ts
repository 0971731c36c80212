import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { gitDirOf } from '../../git/git-dir.ts';
import { readReflog } from '../../git/reflog.ts';
import type { Repository } from '../../git/repository.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import type { WtxError } from '../../system/errors.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { ticketInBranch } from '../contracts/index.ts';
import type { LocalProject } from '../project/index.ts';
import { branchDataPath } from '../storage/index.ts';
import { listBranchDataFolders, RECORD_FILE, RECORD_FORMAT_VERSION } from './record-file.ts';

const schema = z.object({
  path: z.string(),
  branch: z.string().nullable(),
  /** The branch that this one started from. For a stacked branch that is its parent. */
  base: z.string(),
  /** The commit that the branch started at. While the tip is still here, the branch has no work of its own. */
  startCommit: z.string(),
  /** The newest commit that the branch inherited from its base, where that is not `startCommit`. */
  forkCommit: z.string().optional(),
  /** The remote that the base was taken from, where the user named one, as in `--base upstream/main`. */
  baseRemote: z.string().optional(),
  /** The branch that this one was stacked on and its last commit, noted when that branch was merged or deleted. */
  formerParent: z.object({ branch: z.string(), head: z.string() }).optional(),
  /** Inherited commits that are still in its history, but whose changes a merge by `wt update` has replaced. */
  superseded: z.array(z.string()).optional(),
  ticket: z.string().nullable(),
  /** The ticket's title, where `create` has read it. `start` keeps its own in the task. */
  ticketTitle: z.string().optional(),
  /** The first of the worktree's ten ports. */
  port: z.int(),
  /** Made with `--temp`: `finish` merges it locally whatever `ship.method` says. */
  temporary: z.boolean(),
  /** Someone else's code: it gets no secrets, and nothing is run in it unasked. */
  untrusted: z.boolean().optional(),
  /** The number of the pull request from a fork that this branch is a copy of. */
  forkRequest: z.int().optional(),
  /** The agent that was chosen with `--agent`. */
  agent: z.string().optional(),
  createdAt: z.iso.datetime(),
});

/** What wtx knows about a worktree that git does not. One made by another tool has none. */
export type WorktreeRecord = z.infer<typeof schema>;

export const RECORD_FORMAT: DocumentFormat<WorktreeRecord> = {
  version: RECORD_FORMAT_VERSION,
  schema,
  undoable: true,
  ifLost: "wtx forgets the branch's base and fork point, and treats its code as trusted",
};

const LEFT_BRANCH = /^(?:checkout: moving from |Branch: renamed refs\/heads\/)(\S+) to /;

export type PathAndBranch = Pick<Worktree, 'path' | 'branch'>;

/** The name that a worktree's data is kept under. A colon cannot be part of a branch name. */
export function branchDataKey({ path, branch }: PathAndBranch): string {
  return branch ?? `detached:${path}`;
}

/** Skips a damaged record. Code that acts on one worktree uses `readRecord` or `readBranchRecord`, which throw for one. */
export async function readRecords(
  repo: Repository,
  report?: (damage: WtxError) => void,
): Promise<WorktreeRecord[]> {
  const files = listBranchDataFolders(repo).map((folder) => join(folder, RECORD_FILE));
  const reads = files.map((file) => unlessDamaged(readDocument(file, RECORD_FORMAT), report));
  return (await Promise.all(reads)).filter((record) => record !== null);
}

/** The record of the worktree's branch, else the one made for its folder: then someone has switched or renamed the branch. */
export function recordFor(records: readonly WorktreeRecord[], of: PathAndBranch): WorktreeRecord | null {
  const own = records.find((record) => branchDataKey(record) === branchDataKey(of));
  return own ?? records.find(({ path }) => path === of.path) ?? null;
}

export async function readRecord(repo: Repository, worktree: PathAndBranch): Promise<WorktreeRecord | null> {
  const own = await readBranchRecord(repo, branchDataKey(worktree));
  if (own !== null) return own;
  const damages: WtxError[] = [];
  const record = recordFor(await readRecords(repo, (damage) => damages.push(damage)), worktree);
  if (record === null && damages.length > 0) await refuseDamagedFormerRecord(repo, worktree);
  return record;
}

/** After a switch or a rename, a worktree's record lies under an earlier name. Reading that throws if it is damaged. */
async function refuseDamagedFormerRecord(repo: Repository, { path }: PathAndBranch): Promise<void> {
  if (path === '' || path === repo.mainPath) return;
  const moves = await readReflog(gitDirOf(path), 'HEAD');
  const formerNames = new Set(moves.flatMap(({ message }) => LEFT_BRANCH.exec(message)?.[1] ?? []));
  for (const name of [branchDataKey({ path, branch: null }), ...formerNames])
    await readBranchRecord(repo, name);
}

/** The branch's own record, which outlives its worktree. */
export function readBranchRecord(repo: Repository, branch: string): Promise<WorktreeRecord | null> {
  return readDocument(branchDataPath(repo, branch, RECORD_FILE), RECORD_FORMAT);
}

export function writeRecord(repo: Repository, record: WorktreeRecord): Promise<void> {
  return writeDocument(branchDataPath(repo, branchDataKey(record), RECORD_FILE), RECORD_FORMAT, record);
}

/** Drops everything stored about a branch. */
export async function deleteBranchData(repo: Repository, branch: string): Promise<void> {
  await rm(branchDataPath(repo, branch), { recursive: true, force: true });
}

/** The recorded ticket, else the one that the branch is named after. */
export function ticketOf(
  project: LocalProject,
  branch: string | null,
  record: WorktreeRecord | null,
): string | null {
  const prefixes = project.settings.teams.flatMap(({ prefix }) => prefix);
  return record?.ticket ?? (branch === null ? null : ticketInBranch(branch, prefixes));
}
