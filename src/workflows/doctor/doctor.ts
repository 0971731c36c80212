import { locateRepository } from '../../git/repository.ts';
import { checkGitVersion } from '../../git/version.ts';
import { withDamageListener } from '../../system/damaged-files.ts';
import { hasCode } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';
import { resolveProfile } from '../../core/settings/profile.ts';
import { TRUST_HINT, untrustedCommands } from '../../core/settings/trust.ts';
import type { Context, Project, TicketScope } from '../../core/project/project.ts';
import type { SignIn } from '../../core/contracts/sign-in.ts';
import { unattendedUi } from '../../core/ui/unattended-ui.ts';
import type { UnfinishedOperation } from '../../core/unfinished/find-unfinished.ts';
import { readBranches } from '../../core/branches/known-branches.ts';
import { startPoint } from '../../core/branches/start-point.ts';
import { checkPlacement } from '../../core/worktrees/placement/place-worktree.ts';
import { findDamagedFiles } from './damaged-files.ts';
import { diagnose, fail, ok, orFailure, skipped, warn, type Diagnosis, type Finding } from './diagnosis.ts';
import { findLeftovers } from './leftovers.ts';
import { repositoryFileKinds, userFileKinds, type StoredFileKind } from './stored-file-kinds.ts';

/** What only the front end can look at. */
export interface Probes {
  shell(): Promise<Finding[]>;
  signIns(scope: TicketScope): Promise<SignIn[]>;
  storedFiles(repo: Project['repo'] | null): StoredFileKind[];
}

export interface DoctorReport {
  checks: Diagnosis[];
  /** Also among the checks, as `leftovers`. Null if they could not be looked for. */
  unfinished: UnfinishedOperation[] | null;
}

/** Works with no git, no repository and broken settings, since that is when it is needed. It changes nothing. */
export function examine(context: Context, probes: Probes): Promise<DoctorReport> {
  // The `data` check names every damaged file, so the other checks skip them in silence.
  return withDamageListener(
    () => undefined,
    () => runChecks({ ...context, dryRun: true }, probes),
  );
}

async function runChecks(context: Context, probes: Probes): Promise<DoctorReport> {
  const found: { repo?: Project['repo']; scope?: TicketScope; project?: Project } = {};
  const git = await diagnose('git', async () => {
    const version = await checkGitVersion();
    found.repo = await locateRepository(context.cwd).catch(unlessOutside);
    return [ok(`git ${version}`)];
  });
  const settings = await diagnose('settings', async () => {
    const { repo = null } = found;
    const warnings: Finding[] = [];
    const profile = await resolveProfile(repo, {
      ...context.ui,
      warn: (message, hint) => warnings.push(warn(message, hint ?? null)),
    });
    found.scope = { ...context, repo, settings: profile.settings };
    if (repo) found.project = { ...found.scope, repo, profile };
    const { project } = found;
    const findings = project
      ? [...warnings, ...(await checkTrust(project)), ...(await checkCreation(project))]
      : warnings;
    return findings.length > 0 ? findings : [ok(repo ? 'Valid.' : 'Your own are valid.')];
  });

  const { scope, project } = found;
  const needsSettings = [skipped('Needs valid settings.')];
  let unfinished: DoctorReport['unfinished'] = null;
  const rest = await Promise.all([
    diagnose('shell', () => probes.shell()),
    diagnose('claude', async () => (scope ? checkAgent(scope) : needsSettings)),
    diagnose('credentials', async () =>
      scope ? (await probes.signIns(scope)).map(judgeSignIn) : needsSettings,
    ),
    diagnose('data', async () => {
      if (!scope) return needsSettings;
      const own = project ? repositoryFileKinds(project) : [];
      return findDamagedFiles([...own, ...userFileKinds(), ...probes.storedFiles(scope.repo)]);
    }),
    diagnose('leftovers', async () => {
      if (!project) return scope ? [skipped('Needs a repository.')] : needsSettings;
      const leftovers = await findLeftovers({ ...project, ui: unattendedUi() });
      unfinished = leftovers.unfinished;
      return leftovers.findings;
    }),
  ]);
  return { checks: [...git, ...settings, ...rest.flat()], unfinished };
}

function unlessOutside(error: unknown): undefined {
  if (hasCode(error, 'not_a_repository')) return undefined;
  throw error;
}

async function checkTrust(project: Project): Promise<Finding[]> {
  const { length } = await untrustedCommands(project);
  return length === 0
    ? []
    : [warn(`The repository names ${plural(length, 'command')} that you have not trusted.`, TRUST_HINT)];
}

/** Settings that are valid in form may still name a base that is not there, or give no path. */
function checkCreation(project: Project): Promise<Finding[]> {
  const quiet = { ...project, ui: unattendedUi() };
  return orFailure(async () => {
    await checkPlacement(quiet);
    if (project.settings.workflow.base_branch !== null)
      await startPoint(quiet, await readBranches(project.repo));
    return [];
  });
}

async function checkAgent(scope: TicketScope): Promise<Finding[]> {
  const agent = await scope.services.agent(scope);
  if (!(await agent.isInstalled())) {
    return [
      warn('Claude Code was not found, so nothing is planned, implemented or reviewed.', agent.installHint),
    ];
  }
  const version = await agent.version();
  return [
    version === null ? fail('Claude Code is there, but does not run.', agent.installHint) : ok(version),
  ];
}

function judgeSignIn({ service, host, status, user, note }: SignIn): Finding {
  const where = `${service} (${host})`;
  if (status === 'signed_in') return ok(`${where}: signed in as ${user ?? 'an unnamed user'}.`);
  if (status === 'signed_out') return { status: 'skipped', message: `${where}: not signed in.`, fix: note };
  return fail(
    `${where}: the credential ${status === 'rejected' ? 'was rejected' : 'could not be checked'}.`,
    note,
  );
}
