import { hasCode, messageOf } from '../../system/errors.ts';
import { escapeRegExp } from '../../system/text.ts';
import {
  type CiCheck,
  type CiStatus,
  type Forge,
  type MissingCheck,
  type PullRequestRevision,
} from '../contracts/index.ts';
import type { Project } from '../project/index.ts';

/** CI on a pull request's commit, less the checks that `workflow.finish.ignore_checks` names. */
export async function readCi(
  { settings }: Pick<Project, 'settings'>,
  forge: Forge,
  commit: string,
  pullRequest: number,
): Promise<CiStatus> {
  const ci = await forge.checks.on(commit, pullRequest);
  const patterns = settings.workflow.finish.ignore_checks.map(
    (pattern) => new RegExp(`^${pattern.split('*').map(escapeRegExp).join('.*')}$`, 'i'),
  );
  if (patterns.length === 0) return ci;
  const isNamed = (name?: string): boolean => name !== undefined && patterns.some((each) => each.test(name));
  const isIgnored = ({ name, state, workflow, required }: CiCheck): boolean => {
    if (required === true || state === 'passed' || state === 'skipped') return false;
    // A running job is still waited for, since jobs that are not ignored may be yet to appear beside it.
    return isNamed(workflow) || (isNamed(name) && (state === 'failed' || workflow === undefined));
  };
  const checks = ci.checks.map((check): CiCheck =>
    isIgnored(check) ? { ...check, state: 'skipped', excused: 'ignored' } : check,
  );
  const missing = ci.missing?.filter(({ name, required }) => required || !isNamed(name));
  return { ...ci, checks, missing, state: checks.length === 0 ? ci.state : combinedCiState(checks, missing) };
}

/** A token can be good for pull requests and not for CI. This then warns, and gives null. */
export function readCiIfAllowed(
  project: Project,
  forge: Forge,
  { head, number }: PullRequestRevision,
): Promise<CiStatus | null> {
  return readCi(project, forge, head, number).catch((error: unknown) => {
    if (!hasCode(error, 'forge_forbidden', 'forge_not_found')) throw error;
    project.ui.warn(`CI could not be read: ${messageOf(error)}`);
    return null;
  });
}

/** For a commit that has at least one check. */
export function combinedCiState(
  checks: readonly CiCheck[],
  missing: readonly MissingCheck[] = [],
): 'passed' | 'failed' | 'pending' {
  if (checks.some(({ state }) => state === 'failed')) return 'failed';
  return missing.length > 0 || checks.some(({ state }) => state === 'pending') ? 'pending' : 'passed';
}
