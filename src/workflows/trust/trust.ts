// `wt trust`: lists, approves or forgets the commands that a repository's own settings name.
import { runOperation, type Step, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  describeRepositoryCommand,
  recordTrust,
  revokeTrust,
  untrustedCommands,
  type RepositoryCommand,
} from '../../core/settings/index.ts';
import { refused } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';

export interface TrustResult {
  commands: (RepositoryCommand & { trusted: boolean })[];
  steps?: StepReport[];
}

export async function listTrust(project: Project): Promise<TrustResult> {
  const pending = await untrustedCommands(project);
  const commands = project.profile.repositoryCommands;
  return { commands: commands.map((each) => ({ ...each, trusted: !pending.includes(each) })) };
}

/** The one place where `--yes` grants trust. */
export async function grantTrust(project: Project): Promise<TrustResult> {
  const pending = await untrustedCommands(project);
  if (pending.length === 0) return listTrust(project);
  const details = pending.map(describeRepositoryCommand);
  const question = { message: 'Let wt run these commands from the repository?', details, flag: '--yes' };
  if (!project.dryRun && !(await project.ui.confirm(question))) {
    throw refused('declined', 'Nothing new is trusted.');
  }
  const title = `Trust ${plural(pending.length, 'command')}`;
  const commands = pending.map(({ command }) => command);
  return runTrustStep(project, { name: 'trust', title, run: () => recordTrust(project, commands) });
}

export function withdrawTrust(project: Project): Promise<TrustResult> {
  const title = 'Forget every approval in this repository';
  return runTrustStep(project, { name: 'revoke', title, run: () => revokeTrust(project) });
}

async function runTrustStep(project: Project, step: Step): Promise<TrustResult> {
  const options = { command: 'trust', subject: project.repo.name };
  const steps = await runOperation(project, options, (operation) => operation.run([step]));
  return { ...(await listTrust(project)), steps };
}
