import type { TicketDraft, TrackedIssue } from '../../../core/contracts/index.ts';
import { unknownNameError } from '../../../core/tickets/index.ts';
import { sameName } from '../../../system/text.ts';
import { markedRelative } from './comment-marks.ts';
import { readDiscussion } from './discussion.ts';
import { knownLabels } from './plan-write.ts';
import type { IssuesSession } from './session.ts';
import { writeToIssue } from './write.ts';

/** Throws for a wrong team, parent or label. Gives the parent. */
export async function checkIssueDraft(
  session: IssuesSession,
  { team, parent, labels = [] }: Omit<TicketDraft, 'uuid'>,
): Promise<TrackedIssue | null> {
  if (team !== undefined && !sameName(team, session.prefix))
    throw unknownNameError('team', team, [session.prefix]);
  if (labels.length > 0) knownLabels(labels, await session.api.labels());
  return parent === undefined ? null : session.requireIssue(parent);
}

/** Each step looks for its own result first, so the same draft completes an issue that a lost reply left half made. */
export async function createIssue(session: IssuesSession, draft: TicketDraft): Promise<string> {
  const { uuid: key, title, description: body = '', labels = [] } = draft;
  const parent = await checkIssueDraft(session, draft);
  const { number } = await session.issues.create({ key, title, body });
  const id = session.idOf(number);
  if (parent !== null) await attachToParent(session, parent.number, number);
  if (labels.length > 0) {
    const write = { kind: 'labels', add: labels, remove: [], lenient: true } as const;
    const [outcome] = await writeToIssue(session, id, [write], { rehearses: false });
    if (outcome?.status !== 'done')
      session.scope.ui.warn(`${id} has no labels: ${session.site.host} did not allow them.`);
  }
  return id;
}

/** Where the forge has no sub-issues, a comment on each of the two says how they are related. */
async function attachToParent(session: IssuesSession, parent: number, child: number): Promise<void> {
  const { api } = session;
  if ((await api.subIssues?.parentOf(child)) || (await api.subIssues?.add(parent, child))) return;
  const [ofParent, ofChild] = await Promise.all([
    readDiscussion(session, parent),
    readDiscussion(session, child),
  ]);
  if (ofChild.parent !== parent) await api.addComment(child, markedRelative('parent', parent));
  if (!ofParent.children.includes(child)) await api.addComment(parent, markedRelative('child', child));
}
