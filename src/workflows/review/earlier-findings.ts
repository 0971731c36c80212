// A second review as a delta. A finding is not fixed merely because nobody reports it again: an agent has to see that.
import * as z from 'zod';
import { fenceUntrusted, requireAgent } from '../../core/agents/index.ts';
import type { ForgeThread } from '../../core/contracts/index.ts';
import {
  askPanelAgent,
  findingLocation,
  isPostedByWtx,
  lastReplyByWtx,
  saysTheSame,
  sealedPanel,
  threadTranscript,
  withDiffBriefing,
  type Finding,
} from '../../core/review/index.ts';
import { withTemporaryWorktree } from '../../core/worktrees/index.ts';
import { digest } from '../../system/digest.ts';
import { singleLine } from '../../system/text.ts';
import type { ReviewContext } from './context.ts';
import { findingOfThread, isThreadOf } from './existing-threads.ts';
import { readOpinions, updateOpinions, type EarlierFinding, type Recheck } from './opinions.ts';
import type { ReviewedFinding, ReviewReport } from './report.ts';
import { isCounted } from './verdict.ts';

export interface DeltaEntry extends Pick<
  EarlierFinding,
  'id' | 'file' | 'line' | 'severity' | 'title' | 'fix'
> {
  /** It was on the forge when this commit was first reviewed. */
  wasPosted: boolean;
  /** The ID of the finding that reports it again. */
  finding: string | null;
  /** What shows it. Empty if it is reported again. */
  reason: string;
}

export interface ReviewDelta {
  /** The commit that was reviewed last. Null if only its threads tell of that review. */
  since: string | null;
  fixed: DeltaEntry[];
  /** Still in the code, but its thread has withdrawn or accepted it. */
  settled: DeltaEntry[];
  /** Also those that could not be checked. */
  stillOpen: DeltaEntry[];
  /** The IDs of the findings that the last review lacked. */
  new: string[];
}

/** How a review's reply starts on a thread whose finding is fixed. */
export const FIXED_AS_OF = 'This is fixed as of';

const RECHECK_RULES = `An earlier review of this change reported the findings below, and the author has worked on it since. Find out how each one stands in the code, which is your working directory. You can read and search it, and cannot run anything. Lines may have moved, and so may the fault.

- fixed: the cause is gone. A reply that says so proves nothing: trace the code.
- settled: the code still does it, and the thread has withdrawn the finding or explains convincingly why that is right.
- open: anything else, including a fix that covers only the example given.

Your reason may be posted to the author as it is: one sentence about the code, which names neither yourself nor an ID. Answer once for every finding, by its ID.`;

const recheckAnswerSchema = z.object({
  findings: z.array(
    z.object({ id: z.string(), status: z.enum(['fixed', 'settled', 'open']), reason: z.string() }),
  ),
});

/** Null for a first review. It also stores this review's findings, for the review of a later commit. */
export async function compareWithLastReview(
  context: ReviewContext,
  report: ReviewReport,
): Promise<ReviewDelta | null> {
  const { head: since, findings: earlier } = await readEarlierFindings(context);
  const current = report.findings.filter(isCounted);
  const repeats = matchFindings(earlier, current);
  const unrepeated = earlier.filter((each) => !repeats.has(each));
  const rechecks = await recheck(context, unrepeated);
  const statusOf = ({ id }: EarlierFinding): Recheck['status'] => rechecks[id]?.status ?? 'open';

  const carried = unrepeated.filter((each) => statusOf(each) === 'open');
  const reported = { head: report.head, findings: [...current.map(asEarlierFinding), ...carried] };
  await updateOpinions(context, () => ({ reported }));
  if (since === null && earlier.length === 0) return null;

  const entryOf = (each: EarlierFinding): DeltaEntry => {
    const repeat = repeats.get(each);
    const { id, file, severity, title, fix, wasPosted } = each;
    const reason = repeat ? '' : (rechecks[id]?.reason ?? 'This could not be checked again.');
    return {
      id,
      file,
      line: (repeat ?? each).line,
      severity,
      title,
      fix,
      wasPosted,
      finding: repeat?.id ?? null,
      reason,
    };
  };
  const withStatus = (wanted: Recheck['status']): DeltaEntry[] =>
    earlier.filter((each) => (repeats.has(each) ? 'open' : statusOf(each)) === wanted).map(entryOf);
  const fresh = current.filter((finding) => ![...repeats.values()].includes(finding)).map(({ id }) => id);
  return {
    since,
    fixed: withStatus('fixed'),
    settled: withStatus('settled'),
    stillOpen: withStatus('open'),
    new: fresh,
  };
}

/** The open threads of fixed findings. One that could also be about a fault that remains is left out. */
export function threadsOfFixedFindings(
  { threads }: ReviewContext,
  { delta, findings }: ReviewReport,
): ForgeThread[] {
  const isAboutOneOf = (thread: ForgeThread, list: readonly Pick<Finding, 'file' | 'title'>[]): boolean =>
    list.some(({ file, title }) => isThreadOf(thread, { file, title, evidence: '' }));
  const remaining = [...(delta?.stillOpen ?? []), ...findings.filter(isCounted)];
  return threads.filter(
    (thread) =>
      thread.state === 'unresolved' &&
      isAboutOneOf(thread, delta?.fixed ?? []) &&
      !isAboutOneOf(thread, remaining),
  );
}

/** Settled once for each commit, before this review posts anything, so that its own threads never count as earlier. */
async function readEarlierFindings(
  context: ReviewContext,
): Promise<{ head: string | null; findings: EarlierFinding[] }> {
  const { earlier, reported, choices } = await readOpinions(context);
  if (earlier !== undefined) return earlier;
  const { threads } = context;
  const ownComments = threads.flatMap(({ comments }) => comments).filter(isPostedByWtx);
  const findings = (reported?.findings ?? []).map((stored) => {
    const { severity, title } = choices?.edits[stored.id] ?? stored;
    const finding = { ...stored, severity, title };
    const isInSummary = ownComments.some(({ body }) => body.includes(`**${singleLine(finding.title)}**`));
    const wasPosted =
      finding.wasPosted || isInSummary || threads.some((thread) => isThreadOf(thread, finding));
    return { ...finding, wasPosted };
  });
  // The last review may have run in another clone.
  for (const thread of threads.filter((each) => each.state === 'unresolved' && !isConfirmedFixed(each))) {
    const posted = findingOfThread(thread);
    if (posted === null || findings.some((known) => isThreadOf(thread, known))) continue;
    const place = { file: thread.place?.path ?? null, line: thread.place?.line ?? null };
    findings.push({ ...posted, ...place, id: digest(thread.id).slice(0, 6), wasPosted: true });
  }
  const settled = { head: reported?.head ?? null, findings };
  await updateOpinions(context, () => ({ earlier: settled }));
  return settled;
}

function asEarlierFinding({
  id,
  file,
  line,
  severity,
  title,
  evidence,
  fix,
}: ReviewedFinding): EarlierFinding {
  return { id, file, line, severity, title, evidence, fix, wasPosted: false };
}

/** Such a thread stays unresolved on a forge that lets no program resolve it. */
function isConfirmedFixed(thread: ForgeThread): boolean {
  return lastReplyByWtx(thread)?.body.startsWith(FIXED_AS_OF) ?? false;
}

/** One to one, the nearest first. New commits move lines, so distance only decides between equals. */
function matchFindings(
  earlier: readonly EarlierFinding[],
  current: readonly ReviewedFinding[],
): Map<EarlierFinding, ReviewedFinding> {
  const pairs = earlier
    .flatMap((old) => current.map((now) => ({ old, now, gap: Math.abs((old.line ?? 0) - (now.line ?? 0)) })))
    .filter(
      ({ old, now, gap }) =>
        old.id === now.id ||
        (old.file === now.file && now.reports.some((each) => saysTheSame(each, old, gap === 0))),
    )
    .sort((a, b) => a.gap - b.gap);
  const matches = new Map<EarlierFinding, ReviewedFinding>();
  for (const { old, now } of pairs)
    if (!matches.has(old) && ![...matches.values()].includes(now)) matches.set(old, now);
  return matches;
}

/** An answer is kept until someone comments on the finding's thread. A finding that has none is missing from the result. */
async function recheck(
  context: ReviewContext,
  findings: readonly EarlierFinding[],
): Promise<Record<string, Recheck>> {
  const { project, diff } = context;
  const threadsOf = (finding: EarlierFinding): ForgeThread[] =>
    context.threads.filter((each) => isThreadOf(each, finding));
  const discussionOf = (finding: EarlierFinding): string =>
    digest(
      ...threadsOf(finding).flatMap(({ comments }) =>
        comments.filter((each) => !isPostedByWtx(each)).map(({ id }) => id),
      ),
    );
  const { rechecks: stored = {} } = await readOpinions(context);
  const missing = findings.filter((finding) => stored[finding.id]?.discussion !== discussionOf(finding));
  if (missing.length === 0) return stored;

  await requireAgent(project, { role: 'request_reviewer' });
  context.agentRuns += 1;
  const quoted = missing.map((finding) => {
    const text = [
      `${findingLocation(finding)}: ${finding.title}`,
      finding.evidence,
      ...threadsOf(finding).map(threadTranscript),
    ];
    return `Finding ${finding.id}:\n${fenceUntrusted('finding', text.join('\n'))}`;
  });
  const question = { title: 'checker of the earlier findings', instructions: [RECHECK_RULES, ...quoted] };
  const answer = await withDiffBriefing(project.repo, diff.files, (briefing) =>
    withTemporaryWorktree(project.repo, diff.to, (worktree) =>
      askPanelAgent(sealedPanel(context, worktree, briefing), {
        ...question,
        role: 'request_reviewer',
        answer: recheckAnswerSchema,
      }),
    ),
  );
  if (!answer.ok)
    project.ui.warn(
      `The earlier findings could not be checked, because ${answer.reason}`,
      'Run the same command again.',
    );
  const rechecks = Object.fromEntries(
    Object.entries(stored).filter(([id]) => !missing.some((each) => each.id === id)),
  );
  for (const finding of missing) {
    const given = answer.ok ? answer.value.findings.find(({ id }) => id === finding.id) : undefined;
    if (given)
      rechecks[finding.id] = {
        status: given.status,
        reason: given.reason,
        discussion: discussionOf(finding),
      };
  }
  await updateOpinions(context, () => ({ rechecks }));
  return rechecks;
}
