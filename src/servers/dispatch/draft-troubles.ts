// What is wrong with a pull request that a job has opened: a conflict with its base, red CI, or new review comments.
import type { CiCheck, Forge, ForgeComment, ForgeThread, PullRequest } from '../../core/contracts/index.ts';
import {
  fetchPullRequestHead,
  parsePullRequestNumber,
  pullRequestRef,
  readCi,
} from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { isPostedByWtx, threadsAwaitingFix } from '../../core/review/index.ts';
import { isAcknowledgement } from '../../core/tickets/index.ts';
import { tryMerge } from '../../git/merging.ts';
import { digest } from '../../system/digest.ts';
import { maySteerOnForge } from './triggers/allowed-people.ts';

export interface OpenDraft {
  project: Project;
  forge: Forge;
  request: PullRequest;
}

/** `key` tells one trouble from the next, so that each goes to an agent once. */
export type DraftTrouble = { key: string } & (
  | { kind: 'conflict' }
  | { kind: 'ci'; failed: CiCheck[]; isStillRunning: boolean }
  | { kind: 'thread'; thread: ForgeThread; comment: ForgeComment }
);

/** Null once the pull request is closed or merged, or is on its way to be merged. */
export async function readOpenDraft(project: Project, url: string): Promise<OpenDraft | null> {
  const forge = await project.services.forge(project);
  const request = await forge.requests.get(parsePullRequestNumber(project, url, forge.site));
  return request.state === 'open' && !request.queued ? { project, forge, request } : null;
}

/** `isWanted` is asked first, so that a trouble that is known already costs no request. */
export async function findDraftTroubles(
  draft: OpenDraft,
  isWanted: (key: string) => boolean,
): Promise<DraftTrouble[]> {
  return [
    ...(await findConflict(draft, isWanted)),
    ...(await findRedCi(draft, isWanted)),
    ...(await findNewThreads(draft, isWanted)),
  ];
}

export function isConflictKey(key: string): boolean {
  return key.startsWith('conflict ');
}

/** Git is asked and not the forge, since some forges say of a draft only that it is a draft. */
async function findConflict(
  { project, forge, request }: OpenDraft,
  isWanted: (key: string) => boolean,
): Promise<DraftTrouble[]> {
  const key = `conflict ${request.head}`;
  if (!isWanted(key)) return [];
  const { head } = await fetchPullRequestHead(project, forge, request, { withBase: true });
  const { isClean } = await tryMerge(project.repo.commonDir, head, pullRequestRef(request.number, 'base'));
  return isClean || head !== request.head ? [] : [{ kind: 'conflict', key }];
}

async function findRedCi(
  { project, forge, request }: OpenDraft,
  isWanted: (key: string) => boolean,
): Promise<DraftTrouble[]> {
  const key = `ci ${request.head}`;
  if (!isWanted(key)) return [];
  const { state, checks } = await readCi(project, forge, request.head, request.number);
  const failed = checks.filter((check) => check.state === 'failed');
  const isStillRunning = checks.some((check) => check.state === 'pending');
  return state === 'failed' ? [{ kind: 'ci', key, failed, isStillRunning }] : [];
}

/** A thread counts by its last word. So an outsider's thread counts once a person who may steer has taken it up. */
async function findNewThreads(
  { project, forge, request }: OpenDraft,
  isWanted: (key: string) => boolean,
): Promise<DraftTrouble[]> {
  const troubles: DraftTrouble[] = [];
  const verdicts = new Map<string, boolean>();
  for (const thread of threadsAwaitingFix(await forge.threads.list(request.number))) {
    const comment = thread.comments.at(-1);
    if (comment === undefined || isPostedByWtx(comment) || isAcknowledgement(comment.body)) continue;
    const key = `comment ${digest(thread.id, comment.id).slice(0, 12)}`;
    if (!isWanted(key)) continue;
    const maySteer = verdicts.get(comment.author) ?? (await maySteerOnForge(project, forge, comment));
    verdicts.set(comment.author, maySteer);
    if (maySteer) troubles.push({ kind: 'thread', key, thread, comment });
  }
  return troubles;
}
