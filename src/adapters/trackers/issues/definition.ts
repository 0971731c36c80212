import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { DetectedForge, TrackerDefinition, TrackerScope } from '../../../core/contracts/index.ts';
import { detectForge, issueNumberIn, repositoryAddress } from '../../../core/forge/index.ts';
import { dataPath } from '../../../core/storage/index.ts';
import type { Repository } from '../../../git/repository.ts';
import { badUsage } from '../../../system/errors.ts';

export const issuesDefinition: TrackerDefinition = {
  name: 'issues',
  displayName: "The forge's issues",
  isOptIn: true,
  holds: (idOrTeam, scope) =>
    usesIssues(scope) && idOrTeam.toUpperCase().split('-')[0] === forgeOf(scope)?.definition.issues?.prefix,
  idOf(text, scope) {
    const isUrl = /^https?:\/\//i.test(text);
    const site = isUrl || scope.settings.tracker === 'issues' ? forgeOf(scope) : null;
    const number = site && issueNumberIn(scope, text, site);
    if (!site?.definition.issues || !scope.repo || number === null) return null;
    if (isUrl) rememberUse(scope.repo, scope.dryRun);
    return `${site.definition.issues.prefix}-${number}`;
  },
  addressOf(scope) {
    const site = forgeOf(scope);
    return site && repositoryAddress(site).toLowerCase();
  },
  async connect(scope) {
    const site = forgeOf(scope);
    return site && (await import('./tracker.ts')).issuesTracker(scope, site);
  },
  notSetUpError: () =>
    badUsage(
      'no_forge',
      'The setting `tracker` is "issues", but there is no repository on a known forge here.',
      {
        hint: 'Go to a clone, or see which forges wtx knows: wt auth status',
      },
    ),
};

function forgeOf({ repo, settings, services }: TrackerScope): DetectedForge | null {
  return repo && detectForge({ repo, settings, services });
}

/** The repositories in which this process was given an issue's URL. A dry run stores nothing. */
const usedByUrl = new Set<string>();

/**
 * An ID alone is not enough: `GH` may be a team in another tracker, and a branch that happens to be called
 * `GH-42-typo` must not make wtx comment on a public issue.
 */
function usesIssues({ repo, settings }: TrackerScope): boolean {
  if (repo === null) return false;
  return settings.tracker === 'issues' || usedByUrl.has(repo.commonDir) || existsSync(markerPath(repo));
}

/** Later commands know the ticket only by its ID. */
function rememberUse(repo: Repository, dryRun: boolean): void {
  usedByUrl.add(repo.commonDir);
  if (dryRun) return;
  mkdirSync(dirname(markerPath(repo)), { recursive: true });
  writeFileSync(markerPath(repo), '');
}

function markerPath(repo: Repository): string {
  return dataPath(repo, 'uses-issues');
}
