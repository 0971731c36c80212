import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { openProject } from '../../core/location/index.ts';
import type { Project, TicketScope } from '../../core/project/index.ts';
import { findTicketWorktree } from '../../core/worktrees/index.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage, hasCode } from '../../system/errors.ts';
import { canonicalPath, exists } from '../../system/files.ts';
import { sameName } from '../../system/text.ts';
import { abbreviateHome, expandHome } from '../../system/user-directories.ts';

interface Route {
  /** A team's key. */
  prefix: string | undefined;
  /** Null for a ticket that is yet to be made. */
  id: string | null;
  label: string | undefined;
}

interface Destination {
  label: string;
  directory: string;
}

/** The repository that a team's tickets are worked on in. A ticket that has a worktree stays where that is. */
export async function chooseRepository(scope: TicketScope, route: Route): Promise<Project> {
  const destinations = destinationsOf(scope, route.prefix);
  const chosen = route.label === undefined ? null : findByLabel(destinations, route.label);
  if (destinations.length === 0) return requireCurrentProject(scope);

  const started = chosen || route.id === null ? null : await findStarted(scope, destinations, route.id);
  const project = started ?? (await open(scope, chosen ?? (await choose(scope, destinations, route))));
  if (project.repo.commonDir !== scope.repo?.commonDir) {
    scope.ui.note(`${route.id ?? 'The ticket'} belongs in ${abbreviateHome(project.repo.mainPath)}.`);
  }
  return project;
}

export function isProject(scope: TicketScope): scope is Project {
  return scope.repo !== null && 'profile' in scope;
}

function requireCurrentProject(scope: TicketScope): Project {
  if (isProject(scope)) return scope;
  throw badUsage('not_a_repository', `${scope.cwd} is not inside a git repository.`, {
    hint: "Go to one, name one with -C <dir>, or map the ticket's prefix to one under `teams` in your settings.",
  });
}

function destinationsOf({ settings }: TicketScope, prefix = ''): Destination[] {
  return settings.teams
    .filter((team) => team.prefix.some((known) => sameName(known, prefix)))
    .flatMap(({ directory, routing_options: options = [] }) => [
      ...(directory === undefined ? [] : [{ label: directory, directory }]),
      ...options.map(({ label, target_dir: target }) => ({ label, directory: target })),
    ]);
}

function findByLabel(destinations: readonly Destination[], wanted: string): Destination | null {
  const found = destinations.find(({ label }) => sameName(label, wanted));
  // In a chain the flag is meant for whichever ticket has a choice.
  if (found || destinations.length <= 1) return found ?? null;
  throw badUsage('no_such_route', `No routing option is labelled "${wanted}".`, {
    details: destinations.map(describe),
  });
}

/** The repository in which the ticket has a worktree already. */
async function findStarted(scope: TicketScope, places: Destination[], id: string): Promise<Project | null> {
  const hasWorktree = async (project: Project): Promise<boolean> =>
    (await findTicketWorktree(project, await listWorktrees(project.repo), id)) !== null;
  if (isProject(scope) && (await hasWorktree(scope))) return scope;
  for (const destination of places.length > 1 ? places : []) {
    const project = await open(scope, destination).catch((error: unknown) => {
      if (hasCode(error, 'bad_route')) return null;
      throw error;
    });
    if (project && (await hasWorktree(project))) return project;
  }
  return null;
}

async function choose({ ui }: TicketScope, destinations: Destination[], { id }: Route): Promise<Destination> {
  const [only, other] = destinations;
  if (only && !other) return only;
  return ui.select({
    message: `Which repository is ${id ?? 'the ticket'} for?`,
    details: ui.interactive ? [] : destinations.map(describe),
    flag: '--route <label>',
    choices: destinations.map((value) => ({ label: describe(value), value })),
  });
}

async function open(scope: TicketScope, { directory }: Destination): Promise<Project> {
  const cwd = await canonicalPath(resolve(homedir(), expandHome(directory)));
  try {
    if (await exists(cwd)) return await openProject({ ...scope, cwd });
  } catch (error) {
    if (!hasCode(error, 'not_a_repository')) throw error;
  }
  throw badUsage('bad_route', `The setting \`teams\` names ${directory}, which is not a git repository.`, {
    hint: 'Clone it there, or see where the setting comes from: wt config view',
  });
}

function describe({ label, directory }: Destination): string {
  return label === directory ? label : `${label} (${directory})`;
}
