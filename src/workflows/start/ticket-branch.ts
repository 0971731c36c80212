import { isValidBranchName } from '../../git/refs.ts';
import { readKnownBranches } from '../../core/branches/known-branches.ts';
import { branchNameFor, summariseDescription, withoutInvisible } from '../../core/branches/naming.ts';
import { isLocalTicket } from '../../core/contracts/ticket-ids.ts';
import type { Ticket } from '../../core/contracts/tracker.ts';
import type { Project } from '../../core/project/project.ts';
import { badSettings } from '../../core/settings/files/document.ts';
import { resolveBranchArgument } from '../create/branch-name.ts';

const SETTING = 'workflow.branch_pattern';

/** The branch that a ticket has, under whatever title or ID it had then. Else a name for a new one. */
export async function chooseTicketBranch(project: Project, ticket: Ticket): Promise<string> {
  const { local, remote } = await readKnownBranches(project.repo);
  // Another clone may have pushed the branch of its own ticket with this number.
  const candidates = isLocalTicket(ticket.id) ? local : [...local, ...remote];
  for (const id of [ticket.id, ...ticket.previousIds]) {
    const { branch } = await resolveBranchArgument(project, id, { fetch: false });
    if (candidates.includes(branch)) return branch;
  }

  const pattern = project.settings.workflow.branch_pattern;
  if (pattern !== null) return fillPattern(project, pattern, ticket);
  const suggested = ticket.suggestedBranch && withoutInvisible(ticket.suggestedBranch);
  const isUsable = suggested !== null && (await isValidBranchName(project.repo.commonDir, suggested));
  return isUsable ? suggested : branchNameFor(ticket.title, ticket.id);
}

function fillPattern({ profile }: Project, pattern: string, { id, title }: Ticket): string {
  const values = new Map(Object.entries({ ticket: id, ...summariseDescription(title) }));
  const wrong = (problem: string): Error =>
    badSettings(profile.originOf(SETTING) ?? 'Settings', `${SETTING}: ${problem}`);
  // Two tickets of the same title must not share a branch.
  if (!/\{\.?ticket\}/.test(pattern)) throw wrong('it must hold {.ticket}.');
  return pattern.replace(/\{\.?([^{}]*)\}/g, (placeholder, name: string) => {
    const value = values.get(name);
    if (value === undefined) throw wrong(`${placeholder} is not one of {.ticket}, {.type} and {.slug}.`);
    return value;
  });
}
