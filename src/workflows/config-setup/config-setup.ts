import { join } from 'node:path';
import { runOperation, type Step, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  additionsByDottedKey,
  addToSettingsFile,
  describeAddition,
  detectToolchain,
  findProjectSettingsFile,
  missingFromSettingsFile,
  recordTrust,
  TRUST_HINT,
  type SettingAddition,
} from '../../core/settings/index.ts';
import { refused } from '../../system/errors.ts';
import { joinTruncated } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import { findImportableFiles } from '../config-import/config-import.ts';
import { askSetupQuestions, type SetupFlags } from './ask-questions.ts';

export interface ConfigSetupResult {
  path: string;
  /** By dotted key. */
  added: Record<string, unknown>;
  packageManagers: string[];
  steps: StepReport[];
}

/** `wt config setup`: adds to the repository's settings file what it does not have yet. */
export async function setUpSettings(project: Project, options: SetupFlags): Promise<ConfigSetupResult> {
  const target = await findProjectSettingsFile(project.repo);
  const path = join(target.directory, target.name);
  const importable = (await findImportableFiles(target.directory)).map((file) => abbreviateHome(file.path));
  if (importable.length > 0)
    project.ui.note(
      `Another tool has settings in ${joinTruncated(importable)}. To carry them over: wt config import`,
    );
  const toolchain = await detectToolchain(target.directory);
  const { additions, chosenCommands } = await askSetupQuestions(project, toolchain, options);
  const added = await missingFromSettingsFile(target, additions);
  await confirmAdditions(project, path, added);

  const commands = chosenCommands.map((command) => command.trim());
  const trust: Step = {
    name: 'trust',
    title: 'Trust the commands you chose',
    isDone: () => commands.length === 0,
    run: () => recordTrust(project, commands),
  };
  const write: Step = {
    name: 'write',
    title: `Add to ${target.name}: ${added.map(describeAddition).join('; ')}`,
    isDone: () => added.length === 0,
    run: () => addToSettingsFile(target, added),
  };
  const subject = project.repo.name;
  const about = { command: 'config setup', subject, lock: { kind: 'config setup', subject } } as const;
  // Trust comes first: a second run does not ask again about gates that are already in the file.
  const steps = await runOperation(project, about, (operation) => operation.run([trust, write]));

  const gates = added.find(({ key }) => key === 'quality_gates')?.value;
  const isUnseen = (gate: unknown): boolean => !chosenCommands.includes(String(gate));
  if (!project.dryRun && Array.isArray(gates) && gates.some(isUnseen))
    project.ui.warn('The detected gates do not run until they are trusted.', TRUST_HINT);
  return { path, added: additionsByDottedKey(added), packageManagers: toolchain.packageManagers, steps };
}

async function confirmAdditions(project: Project, path: string, added: SettingAddition[]): Promise<void> {
  if (added.length === 0 || project.dryRun) return;
  const question = { message: `Add these to ${abbreviateHome(path)}?`, details: added.map(describeAddition) };
  if (!(await project.ui.confirm({ ...question, flag: '--yes', initial: true })))
    throw refused('declined', 'Nothing was written.');
}
