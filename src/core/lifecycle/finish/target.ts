import { countDivergence } from '../../../git/containment.ts';
import { fastForward } from '../../../git/merging.ts';
import { branchRef, isAncestor, mergeBase, moveRef, remoteRef, resolveCommit } from '../../../git/refs.ts';
import { primaryRemote } from '../../../git/remotes.ts';
import { listChanges } from '../../../git/status.ts';
import { fetchRefs } from '../../../git/transfer.ts';
import { compareTrees } from '../../../git/trees.ts';
import { listWorktrees, type Worktree } from '../../../git/worktrees.ts';
import { badUsage, failed, hasCode, refused, WtxError } from '../../../system/errors.ts';
import { sleep } from '../../../system/interruption.ts';
import { firstOf, plural, shellWord, singleLine } from '../../../system/text.ts';
import { warn, type Session } from './session.ts';

const FETCH_TRIES = 5;

/** The commit that the branch would land on now. */
export async function currentTip(session: Session): Promise<string> {
  const { project, job, remote } = session;
  const cwd = project.repo.commonDir;
  const tracked = remote ?? primaryRemote(project.repo.config)?.name;
  if (remote !== null && !project.dryRun) await fetchBranch(cwd, remote, job.target);
  const [local, theirs] = await Promise.all([
    job.method === 'pr' ? null : resolveCommit(cwd, branchRef(job.target)),
    tracked === undefined ? null : resolveCommit(cwd, remoteRef(tracked, job.target)),
  ]);
  const only = local ?? theirs;
  if (only === null) {
    throw badUsage('no_target', `There is no branch ${job.target} to merge into.`, {
      hint: 'Name one: wt finish --into <branch>',
    });
  }
  if (local === null || theirs === null || local === theirs) return only;
  if (job.method === 'push') return tipToPush(session, local, theirs);
  // A branch that began at the remote's newer commits must not pass them off as its own.
  const shared = await mergeBase(cwd, theirs, session.head);
  return shared !== null && (await isAncestor(cwd, local, shared)) ? shared : local;
}

/** Null if the remote has no such branch. */
export async function fetchBranch(cwd: string, remote: string, branch: string): Promise<string | null> {
  for (let tries = 1; ; tries += 1) {
    try {
      await fetchRefs(cwd, remote, [`+${branchRef(branch)}:${remoteRef(remote, branch)}`]);
      return await resolveCommit(cwd, remoteRef(remote, branch));
    } catch (error) {
      const report = error instanceof WtxError ? error.details.join('\n') : '';
      if (report.includes("couldn't find remote ref")) return null;
      // Another fetch or push, of the user's or of wtx's, is moving the same ref.
      if (tries === FETCH_TRIES || !/cannot lock ref|unable to update local ref/.test(report)) throw error;
      await sleep(100 * tries * Math.random());
    }
  }
}

/** Moves the local target forward, inside the worktree that holds it, and never over unsaved work. */
export async function advanceTarget(session: Session, commit: string): Promise<void> {
  const { project, job } = session;
  const cwd = project.repo.commonDir;
  const holder = await holderOf(session);
  if (holder === null) {
    const from = await resolveCommit(cwd, branchRef(job.target));
    if (from !== null && !(await isAncestor(cwd, from, commit)))
      throw failed('target_moved', `${job.target} has gained other commits.`);
    return moveRef(cwd, branchRef(job.target), from, commit);
  }
  await fastForward(holder.path, commit).catch((error: unknown) => {
    throw hasCode(error, 'git_failed') && error instanceof WtxError
      ? inTheWay(session, holder, error.details)
      : error;
  });
}

/** Says so before any work, if a local merge could only overwrite unsaved files. `advanceTarget` has the last word. */
export async function refuseIfTargetIsBusy(session: Session): Promise<void> {
  const { project, head, tip } = session;
  const holder = await holderOf(session);
  const unsaved = holder === null ? [] : (await listChanges(holder.path)).map(({ path }) => path);
  if (holder === null || unsaved.length === 0) return;
  const cwd = project.repo.commonDir;
  const changes = await compareTrees(cwd, (await mergeBase(cwd, tip, head)) ?? tip, head);
  const both = changes.map(({ path }) => path).filter((path) => unsaved.includes(path));
  if (both.length > 0) throw inTheWay(session, holder, both);
}

async function holderOf({ project, job }: Session): Promise<Worktree | null> {
  const holder = (await listWorktrees(project.repo)).find(({ branch }) => branch === job.target);
  if (holder === undefined || !(holder.isMissing || holder.operation)) return holder ?? null;
  const why = holder.operation ? `where a git ${holder.operation} is under way` : 'which is missing';
  throw refused('target_busy', `${job.target} is checked out in ${holder.path}, ${why}.`, {
    hint: 'Deal with that, then run the same command again.',
  });
}

function inTheWay({ job }: Session, holder: Worktree, details: readonly string[]): WtxError {
  return refused('target_busy', `${job.target} cannot move: unsaved work in ${holder.path} is in the way.`, {
    details: firstOf(details.map(singleLine)),
    hint: 'Commit it or move it aside, then run the same command again.',
  });
}

async function tipToPush(session: Session, local: string, theirs: string): Promise<string> {
  const { target } = session.job;
  const remote = session.remote ?? '';
  const { ahead, behind } = await countDivergence(session.project.repo.commonDir, theirs, local);
  if (ahead === 0) return theirs;
  if (behind > 0) {
    throw refused(
      'target_diverged',
      `${target} and ${remote}/${target} each have commits that the other lacks.`,
      {
        hint: `Where ${target} is checked out, run: git pull --rebase ${shellWord(remote)} ${shellWord(target)}`,
      },
    );
  }
  warn(session, `${plural(ahead, 'unpushed commit')} of ${target} will be pushed too.`);
  return local;
}
