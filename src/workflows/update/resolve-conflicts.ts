// Who resolves the conflicts that are in a worktree: its agent with `--fix`, and otherwise a person, between two runs.
import {
  fenceUntrusted,
  FIX_CHECKS_PROMPT,
  handToAgent,
  isAgentTheCaller,
  readWorktreeAgent,
} from '../../core/agents/index.ts';
import { isWorkSetAside, type PendingUpdate } from '../../core/branches/index.ts';
import { runGates, throwUnlessGatesPassed } from '../../core/gates/index.ts';
import { filesWithConflictMarkers } from '../../git/blobs.ts';
import { readWorkStatus, type WorkTrees } from '../../git/carry-work/read-work.ts';
import { mergeTrees } from '../../git/merging.ts';
import { listConflictedFiles } from '../../git/operation-in-progress.ts';
import { resolveHead, treeOf } from '../../git/refs.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { stageFiles, unstagePaths } from '../../git/staging.ts';
import { stagedSubmodules } from '../../git/submodules.ts';
import { compareTrees, listChangedPaths, takeFiles } from '../../git/trees.ts';
import { decodeBytePath } from '../../system/byte-paths.ts';
import { explainError, paused, type WtxError } from '../../system/errors.ts';
import { joinTruncated, plural, shellWord, shorten, singleLine } from '../../system/text.ts';
import type { BranchContext } from './context.ts';

const MOST_TRIES = 2;
/** In characters, which keeps a message within its limit in bytes. */
const LONGEST_QUOTE = 10_000;

const RESOLVE =
  'Resolve each of the files below so that what both sides meant is kept, and remove the conflict markers. ' +
  'Change nothing else, and do not stage, commit, continue or abort anything: that is done for you once your turn has ended.';
const COMMITS_CONFLICT =
  '"wt update" is bringing your branch up to date with its parent, and git has stopped at conflicts. ' +
  'Any uncommitted work of yours is set aside, and comes back afterwards.';
const WORK_CONFLICTS =
  '"wt update" has brought your branch up to date with its parent, and the uncommitted work conflicts with what arrived. ' +
  'In each conflict the first side is what arrived, and the second is the uncommitted work.';

/** Returns once the commit that git has stopped at is resolved and staged. */
export async function resolveCommitConflicts(context: BranchContext, stopped: PendingUpdate): Promise<void> {
  const { path } = context;
  const { pending, resolved } = await resolveWithAgent(context, stopped, COMMITS_CONFLICT);
  if (resolved.length > 0) {
    // Files that were untracked before are the person's, whatever the agent has done to them.
    const { untracked } = await readWorkStatus(path);
    const edits = await compareTrees(path, pending.handedOver?.files ?? 'HEAD', await treeOfFiles(path));
    const own = edits.filter(({ kind, rawPath }) => kind !== 'modified' || !untracked.includes(rawPath));
    await stageFiles(path, [...new Set([...resolved, ...own.map((edit) => edit.path)])]);
  }
  const modified = await listEditedFiles(path);
  if (modified.length > 0) throw pauseAt(context, `${plural(modified.length, 'file')} not staged`, modified);
}

export async function resolveWorkConflicts(context: BranchContext, stopped: PendingUpdate): Promise<void> {
  const { path } = context;
  const { pending, resolved } = await resolveWithAgent(context, stopped, WORK_CONFLICTS);
  if (resolved.length > 0 && pending.work !== null)
    await restageResolved(path, resolved, pending.before, pending.work);
  await context.savePending({ ...pending, phase: 'gates', conflicts: [] });
}

/** A file that was wholly staged is staged again. Of any other, the part that was staged is, unless that conflicts too. */
async function restageResolved(
  path: string,
  files: string[],
  before: string,
  work: WorkTrees,
): Promise<void> {
  const [partly, base, head] = await Promise.all([
    listChangedPaths(path, work.staged, work.files),
    treeOf(path, before),
    treeOf(path, 'HEAD'),
  ]);
  const merged = await mergeTrees(path, base, head, work.staged);
  const partlyStaged = files.filter((file) => partly.includes(file));
  await unstagePaths(path, await takeFiles(path, merged.tree, head, merged.conflicts), partlyStaged);
  await stageFiles(
    path,
    files.filter((file) => !partly.includes(file)),
  );
}

/** With `--fix` the agent gets a failure back. What it changes then stays uncommitted. */
export async function requireGatesAfterFix(context: BranchContext): Promise<void> {
  const { project, facts } = context;
  for (let tries = 0; ; tries += 1) {
    const results = await runGates(project, facts);
    try {
      throwUnlessGatesPassed(results);
      return;
    } catch (thrown) {
      const { message, details } = explainError(thrown);
      const output = fenceUntrusted('output', shorten(details.join('\n'), LONGEST_QUOTE));
      const prompt = `The conflicts of "wt update" are resolved. ${FIX_CHECKS_PROMPT} Do not stage or commit anything.\n\n${output}`;
      if (tries < MOST_TRIES && (await askAgent(context, prompt))) continue;
      throw paused('gate_failed', `The conflicts are resolved. ${message}`, {
        details,
        hint: hintToResume(context, 'Fix that'),
      });
    }
  }
}

/** `resolved` are the files that are still unmerged in the index, and that the agent has resolved on disk. */
async function resolveWithAgent(
  context: BranchContext,
  stopped: PendingUpdate,
  situation: string,
): Promise<{ pending: PendingUpdate; resolved: string[] }> {
  const { project, branch, path } = context;
  const [unmerged, head] = await Promise.all([listConflictedFiles(path), resolveHead(path)]);
  const conflicts =
    unmerged.length > 0 ? [...new Set([...stopped.conflicts, ...unmerged])] : stopped.conflicts;
  let pending = await context.savePending({ ...stopped, conflicts });
  const isHandedOver = (): boolean => pending.handedOver?.head === head && unmerged.length > 0;
  if (context.mayFix && unmerged.length > 0 && !isHandedOver())
    pending = await context.savePending({ ...pending, handedOver: { head, files: await treeOfFiles(path) } });

  for (let tries = 0; ; tries += 1) {
    const files = await treeOfFiles(path);
    const marked = await findNewMarkers(path, files, pending);
    // A conflict without markers, as of a deleted or a binary file, is not resolved by being left alone.
    const edited = isHandedOver()
      ? await listChangedPaths(path, pending.handedOver?.files ?? files, files)
      : [];
    const open = [...new Set([...unmerged.filter((file) => !edited.includes(file)), ...marked])];
    if (open.length === 0) break;
    const prompt = `${situation} ${RESOLVE}\n\n${fenceUntrusted('files', shorten(open.join('\n'), LONGEST_QUOTE))}`;
    if (tries === MOST_TRIES || !(await askAgent(context, prompt)))
      throw pauseAt(context, `${plural(open.length, 'file')} in conflict`, open);
  }
  if (unmerged.length > 0)
    project.ui.note(`The agent of ${branch} resolved ${joinTruncated(unmerged.map(singleLine))}.`);
  return { pending, resolved: unmerged };
}

/** False if nobody was asked, or the agent has changed nothing. Throws if it is still at it. */
async function askAgent(context: BranchContext, prompt: string): Promise<boolean> {
  const { project, branch, path, worktree } = context;
  const agent = worktree && (await readWorktreeAgent(project, worktree));
  if (!context.mayFix || (agent !== null && isAgentTheCaller(agent))) return false;
  const { status, files } = await handToAgent(
    project,
    { path, branch },
    { command: 'wt update --fix', prompt },
  );
  if (status !== 'busy') return files.length > 0;
  const name = shellWord(branch);
  throw paused('agent_running', 'Its agent has been handed the conflict, and has not finished.', {
    hint: `To go on once it is done: wt wait ${name} && wt update ${name} --fix`,
  });
}

/** A file that had markers on either side, such as a test's fixture, cannot be judged by them. */
async function findNewMarkers(path: string, tree: string, pending: PendingUpdate): Promise<string[]> {
  const marked = await filesWithConflictMarkers(path, tree, pending.conflicts);
  const sides = [pending.before, pending.onto, pending.work?.files ?? []].flat();
  const earlier = (
    await Promise.all(sides.map((side) => filesWithConflictMarkers(path, side, marked)))
  ).flat();
  return marked.filter((file) => !earlier.includes(file));
}

/** A submodule that is at another commit does not keep git from going on. */
async function listEditedFiles(path: string): Promise<string[]> {
  const submodules = await stagedSubmodules(path);
  return (await readWorkStatus(path)).unstaged.map(decodeBytePath).filter((file) => !submodules.has(file));
}

function pauseAt(context: BranchContext, what: string, files: string[]): WtxError {
  context.result.conflicts = files;
  const isAside = context.state.pending !== null && isWorkSetAside(context.state.pending);
  const message = `Its update is paused with ${what}.${isAside ? ' Its uncommitted work is set aside until it resumes.' : ''}`;
  return paused('conflict', message, { hint: hintToResume(context, 'Resolve and stage each') });
}

function hintToResume({ branch }: BranchContext, task: string): string {
  const update = `wt update ${shellWord(branch)}`;
  return `${task}, then resume: ${update}\nTo give it up: ${update} --abort`;
}
