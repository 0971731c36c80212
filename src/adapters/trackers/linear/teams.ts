import * as z from 'zod';
import type { TrackerScope } from '../../../core/contracts/index.ts';
import { unknownNameError } from '../../../core/tickets/index.ts';
import { badUsage } from '../../../system/errors.ts';
import { canonicalPath } from '../../../system/files.ts';
import { sameName } from '../../../system/text.ts';
import { expandHome } from '../../../system/user-directories.ts';

const team = z.object({ id: z.string(), key: z.string(), name: z.string() });
export type LinearTeam = z.infer<typeof team>;

export const TEAM_LIST = { field: 'teams', fields: 'id key name', node: team };
export const STATE_LIST = { field: 'workflowStates', fields: 'name', node: z.object({ name: z.string() }) };

export function findLinearTeam(teams: readonly LinearTeam[], wanted: string): LinearTeam {
  const found =
    teams.find(({ key }) => sameName(key, wanted)) ?? teams.find(({ name }) => sameName(name, wanted));
  if (found) return found;
  const keys = teams.map(({ key }) => key);
  throw unknownNameError('team', wanted, keys);
}

/** A new ticket's team, in order: the setting, the team routed to this repository, the only one, or a prompt. */
export async function defaultLinearTeam(scope: TrackerScope, teams: LinearTeam[]): Promise<LinearTeam> {
  const { settings, ui } = scope;
  if (settings.linear.team !== null) return findLinearTeam(teams, settings.linear.team);
  const routed = await prefixesRoutedHere(scope);
  const ours = teams.filter(({ key }) => routed.some((prefix) => sameName(prefix, key)));
  const candidates = ours.length > 0 ? ours : teams;
  const [only, other] = candidates;
  if (only && !other) return only;
  if (only && ui.interactive) {
    const choices = candidates.map((value) => ({ label: `${value.key}  ${value.name}`, value }));
    return ui.select({ message: 'Which team is the ticket for?', flag: '--team', choices, searchable: true });
  }
  throw badUsage('team_needed', 'A new ticket needs a team.', {
    hint: `Name one with --team, or set linear.team in your settings. Choose one of: ${candidates.map(({ key }) => key).join(', ')}`,
  });
}

async function prefixesRoutedHere({ settings, repo }: TrackerScope): Promise<string[]> {
  const routes = settings.teams.map(async ({ prefix, directory }) =>
    directory !== undefined && (await canonicalPath(expandHome(directory))) === repo?.mainPath ? prefix : [],
  );
  return (await Promise.all(routes)).flat();
}
