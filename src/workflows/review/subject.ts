import { commitsBetween, type Commit } from '../../git/commits.ts';
import type { Diff } from '../../git/diff.ts';
import { badUsage, hasCode, messageOf } from '../../system/errors.ts';
import type { Ci } from '../../core/contracts/forge-checks.ts';
import type { Thread } from '../../core/contracts/forge-discussions.ts';
import type { Project } from '../../core/project/project.ts';
import { diffSinceFork, fetchChange, type Hosted } from '../../core/review/pull-request.ts';
import type { Target } from './target.ts';

/** Everything that the reviewers are told, read once. */
export interface Subject {
  /** Null for a local branch. */
  hosted: Hosted | null;
  /** `#42`, `!15` or the branch. */
  label: string;
  branch: string;
  base: string;
  diff: Diff;
  commits: Commit[];
  threads: Thread[];
  /** Null for a local branch, and where the token may not read it. */
  ci: Ci | null;
}

export async function gatherSubject(project: Project, target: Target): Promise<Subject> {
  const facts =
    'request' in target
      ? await fromForge(project, target)
      : {
          hosted: null,
          label: target.label,
          branch: target.label,
          base: target.base,
          threads: [],
          ci: null,
          diff: await diffSinceFork(project.repo, target.baseCommit, target.head),
        };
  const { diff, label, base } = facts;
  if (diff.files.length === 0) {
    throw badUsage('nothing_to_review', `${label} has no changes against ${base}.`, {
      hint: 'Only commits are reviewed. To review uncommitted work as you commit it: wt commit',
    });
  }
  return { ...facts, commits: await commitsBetween(project.repo.commonDir, diff.from, diff.to) };
}

async function fromForge(project: Project, target: Hosted): Promise<Omit<Subject, 'commits'>> {
  const [{ diff, ...hosted }, threads] = await Promise.all([
    fetchChange(project, target),
    project.ui.track('Read the threads', () => target.forge.threads.list(target.request.number)),
  ]);
  const { branch, base } = hosted.request;
  return { hosted, label: hosted.label, branch, base, diff, threads, ci: await readCi(project, hosted) };
}

/** A token can be good for requests and not for CI. */
async function readCi({ ui }: Project, { forge, request }: Hosted): Promise<Ci | null> {
  try {
    return await forge.checks.on(request.head, request.number);
  } catch (error) {
    if (!hasCode(error, 'forge_forbidden', 'forge_not_found')) throw error;
    ui.warn(`CI could not be read: ${messageOf(error)}`);
    return null;
  }
}
