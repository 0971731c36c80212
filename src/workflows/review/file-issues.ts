// `--create-issues`: one ticket for each serious fault, however often and in whatever words it is found.
import { isLocalTicket, teamKeyOf, type ForgeIssue } from '../../core/contracts/index.ts';
import { inertMarkdown, type PullRequestTarget } from '../../core/forge/index.ts';
import { codeSpan, saysTheSame, modelTextToPost } from '../../core/review/index.ts';
import { maskSecrets } from '../../core/secrets/index.ts';
import { createTicketOnce } from '../../core/tickets/index.ts';
import { hasCode, messageOf, WtxError } from '../../system/errors.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { plural, shorten, singleLine } from '../../system/text.ts';
import { reviewedTicketId, type ReviewActionOutput, type ReviewContext } from './context.ts';
import { reportedLocation } from './format-report.ts';
import { findingAsMarkdown, findingInMarkdown } from './posted-text.ts';
import type { ReviewedFinding, ReviewReport } from './report.ts';
import { isCounted } from './verdict.ts';

export const ISSUE_PLACES = ['tracker', 'forge'] as const;

/** A title of this length may have been cut. */
const LONG_TITLE = 200;
/** Beyond these, and for a finding with no line, an issue is known by its title. */
const KEYS_OF_A_LINE = ['', '2', '3'];

interface FiledIssue {
  /** A ticket's ID. Null for an issue that was filed on the forge directly. */
  id: string | null;
  title: string;
  url: string | null;
  description?: string;
}

type FindOrCreate = (issue: { key: string; title: string; body: string }) => Promise<FiledIssue>;

export function seriousFindings({ findings }: ReviewReport): ReviewedFinding[] {
  return findings.filter((finding) => isCounted(finding) && finding.severity !== 'minor');
}

export async function createIssues(
  context: ReviewContext,
  target: PullRequestTarget,
  report: ReviewReport,
): Promise<ReviewActionOutput> {
  const findings = seriousFindings(report);
  if (findings.length === 0)
    return { message: 'No finding is serious enough for an issue', urls: [], tickets: [] };
  const team = await chooseTeam(context);
  const findOrCreate: FindOrCreate =
    team === null
      ? (issue) => target.forge.issues.create(issue).then(asFiledIssue)
      : inTracker(context, target, team);
  const filed: FiledIssue[] = [];
  for (const finding of findings)
    filed.push(await fileIssue(context, target, finding, { findOrCreate, taken: filed }));
  const tickets = filed.flatMap(({ id }) => id ?? []);
  const message = `Filed ${plural(filed.length, 'issue')}${tickets.length > 0 ? ` (${tickets.join(', ')})` : ''}`;
  return { message, urls: filed.flatMap(({ url }) => url ?? []), tickets };
}

/**
 * The tracker's team for the tickets, by preference that of the change's own. Null means the forge. Local tickets are
 * used only if they were asked for, since they have no link and the pull request's author cannot see them.
 */
async function chooseTeam(context: ReviewContext): Promise<string | null> {
  const { project, issuesIn } = context;
  if (issuesIn === 'forge') return null;
  const tracker = await project.services.tracker(project);
  const ticket = await reviewedTicketId(context);
  // A branch such as `react-19` only looks as if it named a team.
  const ownTeam =
    ticket && (await tracker.rehearseCreate({ title: '', team: teamKeyOf(ticket) }).catch(unlessBadUsage));
  try {
    const team = ownTeam ?? (await tracker.rehearseCreate({ title: '' }));
    const isWanted = !isLocalTicket(team) || issuesIn === 'tracker' || project.settings.tracker === 'local';
    return isWanted ? team : null;
  } catch (error) {
    if (issuesIn === 'tracker' || !hasCode(error, 'team_needed')) throw error;
    const hint = 'To file them in the tracker, set linear.team in your settings.';
    project.ui.warn(`${messageOf(error)} The issues go to the forge.`, hint);
    return null;
  }
}

function unlessBadUsage(error: unknown): null {
  if (error instanceof WtxError && error.kind === 'usage') return null;
  throw error;
}

/** A fault that was filed on the forge before the project had a tracker is not filed again. */
function inTracker(
  { project }: ReviewContext,
  { forge, request }: PullRequestTarget,
  team: string,
): FindOrCreate {
  const safe = async (text: string): Promise<string> => inertMarkdown(hideSecrets(await maskSecrets(text)));
  return async ({ key, title, body }) => {
    const onForge = await forge.issues.find?.(key).catch((error: unknown) => {
      if (!hasCode(error, 'forge_forbidden', 'forge_not_found', 'forge_rejected')) throw error;
    });
    if (onForge) return asFiledIssue(onForge);
    const draft = {
      team,
      title: shorten(await safe(singleLine(title)), LONG_TITLE + 1),
      description: await safe(body),
    };
    return createTicketOnce(project, `${request.url} ${key}`, draft);
  };
}

function asFiledIssue({ title, url }: ForgeIssue): FiledIssue {
  return { id: null, title, url };
}

/**
 * A second review words a finding differently, so an issue is known by its line and a number. Each number finds an
 * earlier issue or makes a new one, until one is about this fault. `taken` are the issues of this review's other findings.
 */
async function fileIssue(
  { project }: ReviewContext,
  { request, label }: PullRequestTarget,
  finding: ReviewedFinding,
  { findOrCreate, taken }: { findOrCreate: FindOrCreate; taken: readonly FiledIssue[] },
): Promise<FiledIssue> {
  const { title, line } = finding;
  const origin = `Found in ${label} (${request.url}), at ${codeSpan(reportedLocation(finding))} of ${request.head}.`;
  const body = modelTextToPost(project.settings, `${origin}\n\n${findingAsMarkdown(finding)}`);
  const withKey = (suffix: string): Promise<FiledIssue> =>
    findOrCreate({ title, body, key: `finding ${request.number} ${reportedLocation(finding)} ${suffix}` });
  const sentTitle = inertMarkdown(await maskSecrets(singleLine(title)));
  for (const suffix of line === null ? [] : KEYS_OF_A_LINE) {
    const issue = await withKey(suffix);
    const isTaken = taken.some(({ id, url }) => id === issue.id && url === issue.url);
    if (!isTaken && (issue.title === sentTitle || isIssueOf(finding, issue))) return issue;
  }
  return withKey(title);
}

/** A title is sent made inert, and cut to a limit. People reword a ticket's, so the one in its text counts too. */
function isIssueOf(finding: ReviewedFinding, { title, description = '' }: FiledIssue): boolean {
  const original = findingInMarkdown(description.slice(description.indexOf('\n')))?.title;
  return hasTitle(finding, title) || (original !== undefined && hasTitle(finding, original));
}

function hasTitle({ reports }: ReviewedFinding, issueTitle: string): boolean {
  return reports.some((report) => {
    const asSent = inertMarkdown(singleLine(report.title));
    const isCut = issueTitle.length >= LONG_TITLE && asSent.startsWith(issueTitle.replace(/…$/, ''));
    return asSent === issueTitle || isCut || saysTheSame(report, { title: issueTitle, evidence: '' }, true);
  });
}
