import { DESKTOP_NOTIFIER } from '../../core/agents/index.ts';
import { findStartPoint, readKnownBranches } from '../../core/branches/index.ts';
import type { SignIn } from '../../core/contracts/index.ts';
import type { Context, Project, TicketScope } from '../../core/project/index.ts';
import {
  resolveProfile,
  TRUST_HINT,
  untrustedCommands,
  type Settings,
  withChosenRemotes,
} from '../../core/settings/index.ts';
import { unattendedUi } from '../../core/ui/index.ts';
import type { UnfinishedOperation } from '../../core/unfinished/index.ts';
import { checkPlacementSettings } from '../../core/worktrees/index.ts';
import { locateRepository } from '../../git/repository.ts';
import { checkGitVersion } from '../../git/version.ts';
import { withDamageListener } from '../../system/damaged-files.ts';
import { hasCode, isInterruption, WtxError } from '../../system/errors.ts';
import { findProgram } from '../../system/find-program.ts';
import { plural } from '../../system/text.ts';
import { findDamagedFiles } from './damaged-files.ts';
import { describeDependencyCache } from './dependency-cache.ts';
import {
  failFinding,
  okFinding,
  orFailure,
  skippedFinding,
  warnFinding,
  type Diagnosis,
  type DoctorFinding,
} from './diagnosis.ts';
import { findLeftovers } from './leftovers.ts';
import { checkRemotes } from './remotes.ts';
import { checkSandboxes } from './sandbox.ts';
import { repositoryFileKinds, userFileKinds, type StoredFileKind } from './stored-file-kinds.ts';
import { diagnoseAgents } from './agents.ts';

export { okFinding, warnFinding, type DoctorFinding } from './diagnosis.ts';
export { reportDamageUnless, storedFileKind, type StoredFileKind } from './stored-file-kinds.ts';

/** What only the front end can look at. */
export interface DoctorProbes {
  shell(): Promise<DoctorFinding[]>;
  plugin?(): Promise<DoctorFinding[]>;
  signIns(scope: TicketScope): Promise<SignIn[]>;
  storedFiles(repo: Project['repo'] | null): StoredFileKind[];
}

export interface DoctorReport {
  checks: Diagnosis[];
  /** Also among the checks, as `leftovers`. Null if they could not be looked for. */
  unfinished: UnfinishedOperation[] | null;
}

/** Works with no git, no repository and broken settings, since that is when it is needed. It changes nothing. */
export function runDoctor(context: Context, probes: DoctorProbes): Promise<DoctorReport> {
  // The `data` check names every damaged file, so the other checks skip them in silence.
  const ignore = (): void => undefined;
  return withDamageListener(ignore, () => runChecks({ ...context, dryRun: true }, probes));
}

async function runChecks(context: Context, probes: DoctorProbes): Promise<DoctorReport> {
  const found: { repo?: Project['repo']; scope?: TicketScope; project?: Project } = {};
  const git = await diagnose('git', async () => {
    const version = await checkGitVersion();
    found.repo = await locateRepository(context.cwd).catch(unlessOutside);
    return [okFinding(`git ${version}`)];
  });
  const settings = await diagnose('settings', async () => {
    const findings: DoctorFinding[] = [];
    const warn = (message: string, hint?: string): unknown => findings.push(warnFinding(message, hint));
    const profile = await resolveProfile(found.repo ?? null, { ...context.ui, warn });
    const repo = found.repo ? withChosenRemotes(found.repo, profile.settings) : null;
    found.scope = { ...context, repo, settings: profile.settings };
    if (repo) found.project = { ...found.scope, repo, profile };
    const { project } = found;
    if (project) findings.push(...(await checkTrust(project)), ...(await checkCreation(project)));
    findings.push(...(await checkDesktopNotifier(profile.settings)));
    return findings.length > 0 ? findings : [okFinding(repo ? 'Valid.' : 'Your own are valid.')];
  });

  const { scope, project } = found;
  const needsSettings = [skippedFinding('Needs valid settings.')];
  let unfinished: DoctorReport['unfinished'] = null;
  const rest = await Promise.all([
    diagnose('remotes', () => Promise.resolve(project ? checkRemotes(project) : [])),
    diagnose('shell', () => probes.shell()),
    diagnose('claude', async () => (scope ? diagnoseAgents(scope) : needsSettings)),
    diagnose('sandbox', async () => (scope ? checkSandboxes(scope) : needsSettings)),
    diagnose('plugin', async () => (await probes.plugin?.()) ?? []),
    diagnose('credentials', async () =>
      scope
        ? [...(await probes.signIns(scope)).map(checkSignIn), ...(await checkChosenTracker(scope))]
        : needsSettings,
    ),
    diagnose('data', async () => {
      if (!scope) return needsSettings;
      const own = project ? repositoryFileKinds(project) : [];
      return findDamagedFiles([...own, ...userFileKinds(), ...probes.storedFiles(scope.repo)]);
    }),
    diagnose('data', async () => (scope ? describeDependencyCache(scope) : [])),
    diagnose('leftovers', async () => {
      if (!project) return scope ? [skippedFinding('Needs a repository.')] : needsSettings;
      const leftovers = await findLeftovers({ ...project, ui: unattendedUi() });
      unfinished = leftovers.unfinished;
      return leftovers.findings;
    }),
  ]);
  return { checks: [...git, ...settings, ...rest.flat()], unfinished };
}

async function diagnose(
  name: Diagnosis['name'],
  check: () => Promise<DoctorFinding[]>,
): Promise<Diagnosis[]> {
  return (await orFailure(check)).map((finding) => ({ name, ...finding }));
}

function unlessOutside(error: unknown): undefined {
  if (!hasCode(error, 'not_a_repository')) throw error;
}

async function checkTrust(project: Project): Promise<DoctorFinding[]> {
  const { length } = await untrustedCommands(project);
  const message = `The repository names ${plural(length, 'command')} that you have not trusted.`;
  return length === 0 ? [] : [warnFinding(message, TRUST_HINT)];
}

/** Settings that are valid in form may still name a base that is not there, or give no path. */
function checkCreation(project: Project): Promise<DoctorFinding[]> {
  const quiet = { ...project, ui: unattendedUi() };
  return orFailure(async () => {
    await checkPlacementSettings(quiet);
    if (project.settings.workflow.base_branch !== null)
      await findStartPoint(quiet, await readKnownBranches(project.repo));
    return [];
  });
}

async function checkDesktopNotifier({ notify }: Settings): Promise<DoctorFinding[]> {
  if (!notify.desktop || (await findProgram(DESKTOP_NOTIFIER)) !== null) return [];
  return [
    warnFinding(
      `notify.desktop is on, but ${DESKTOP_NOTIFIER} was not found.`,
      'Install it, or turn notify.desktop off.',
    ),
  ];
}

/** Being signed out is no fault, unless the setting `tracker` sends every ticket command to that service. */
async function checkChosenTracker(scope: TicketScope): Promise<DoctorFinding[]> {
  if (scope.settings.tracker === 'auto' || scope.repo === null) return [];
  try {
    await scope.services.tracker(scope);
    return [];
  } catch (error) {
    if (!(error instanceof WtxError) || isInterruption(error)) throw error;
    return [warnFinding(`Tickets cannot be read. ${error.message}`, error.hint ?? undefined)];
  }
}

function checkSignIn({ service, host, status, user, note }: SignIn): DoctorFinding {
  const where = `${service} (${host})`;
  if (status === 'signed_in') return okFinding(`${where}: signed in as ${user ?? 'an unnamed user'}.`);
  if (status === 'signed_out') return skippedFinding(`${where}: not signed in.`, note);
  const problem = status === 'rejected' ? 'was rejected' : 'could not be checked';
  return failFinding(`${where}: the credential ${problem}.`, note);
}
