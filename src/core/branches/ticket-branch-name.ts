// The name of a ticket's new branch, which `start`, `create` and `switch -b` share.
import { isValidBranchName } from '../../git/refs.ts';
import type { Ticket } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import { badSettings } from '../settings/index.ts';
import { branchNameFor, summariseDescription, withoutInvisible } from './naming.ts';

const PATTERN_SETTING = 'workflow.branch_pattern';

/** By `workflow.branch_pattern`, else as the tracker suggests, else from the title. */
export async function nameTicketBranch(project: Project, ticket: Ticket): Promise<string> {
  const pattern = project.settings.workflow.branch_pattern;
  if (pattern !== null) return fillPattern(project, pattern, ticket);
  const suggested = ticket.suggestedBranch && withoutInvisible(ticket.suggestedBranch);
  const isUsable = suggested !== null && (await isValidBranchName(project.repo.commonDir, suggested));
  return isUsable ? suggested : branchNameFor(ticket.title, ticket.id);
}

function fillPattern({ profile }: Project, pattern: string, { id, title }: Ticket): string {
  const values = new Map(Object.entries({ ticket: id, ...summariseDescription(title) }));
  const wrong = (problem: string): Error =>
    badSettings(profile.originOf(PATTERN_SETTING) ?? 'Settings', `${PATTERN_SETTING}: ${problem}`);
  // Two tickets of the same title must not share a branch.
  if (!/\{\.?ticket\}/.test(pattern)) throw wrong('it must hold {.ticket}.');
  return pattern.replace(/\{\.?([^{}]*)\}/g, (placeholder, name: string) => {
    const value = values.get(name);
    if (value === undefined) throw wrong(`${placeholder} is not one of {.ticket}, {.type} and {.slug}.`);
    return value;
  });
}
