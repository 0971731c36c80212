import { detectForge } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import type { Settings } from '../../core/settings/index.ts';
import type { Choice } from '../../core/ui/index.ts';
import { badUsage } from '../../system/errors.ts';

export type TrackerChoice = Settings['tracker'];

/** Undefined leaves the setting out. The forge's issues are offered only where the repository is on a forge. */
export function askTracker(project: Project): Promise<TrackerChoice | undefined> {
  const forge = detectForge(project)?.definition;
  const issues: Choice<TrackerChoice>[] = forge?.issues
    ? [{ label: `In ${forge.displayName}'s issues`, value: 'issues' }]
    : [];
  return project.ui.select<TrackerChoice | undefined>({
    message: 'Where do tickets live?',
    flag: '--tracker',
    choices: [
      { label: 'In Linear once you are signed in, and on this machine until then', value: undefined },
      { label: 'In Linear', value: 'linear', description: 'Each person signs in with: wt auth linear' },
      ...issues,
      { label: 'On this machine', value: 'local', description: 'They need no account, and are not shared' },
    ],
  });
}

export function refuseIssuesWithoutForge(project: Project, tracker: TrackerChoice | undefined): void {
  if (tracker !== 'issues' || detectForge(project) !== null) return;
  throw badUsage('no_forge', 'This repository is on no forge that wtx knows, so it has no issues.', {
    hint: 'See which forges wtx knows: wt auth status',
  });
}
