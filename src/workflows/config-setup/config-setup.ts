import { chmod, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { runOperation, type Step, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  detectToolchain,
  PROJECT_SETTINGS_FILES,
  projectSettingsFolders,
  readSettingsFile,
  recordTrust,
  TRUST_HINT,
  type SettingsFile,
} from '../../core/settings/index.ts';
import { refused } from '../../system/errors.ts';
import { canonicalPath, isWithin, unlessMissing, writeAtomically } from '../../system/files.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import { askSetupQuestions, type SetupFlags } from './ask-questions.ts';
import { describeAddition, draftSettings, type SettingAddition } from './draft-settings.ts';

export interface ConfigSetupResult {
  path: string;
  /** By dotted key. */
  added: Record<string, unknown>;
  packageManagers: string[];
  steps: StepReport[];
}

interface TargetFile {
  directory: string;
  name: string;
}

const NEW_FILE = { name: '.wtxrc.yaml', text: '# Settings for wtx. To see all of them: wt config view\n' };

/** `wt config setup`: adds to the repository's settings file what it does not have yet. */
export async function setUpSettings(project: Project, options: SetupFlags): Promise<ConfigSetupResult> {
  const target = await findTargetFile(project);
  const path = join(target.directory, target.name);
  const toolchain = await detectToolchain(target.directory);
  const { additions, chosenCommands } = await askSetupQuestions(project, toolchain, options);
  const { added } = await draftSettings(await readTargetFile(target), additions);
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
    run: () => writeAdditions(target, added),
  };
  const subject = project.repo.name;
  const about = { command: 'config setup', subject, lock: { kind: 'config setup', subject } } as const;
  // Trust comes first: a second run does not ask again about gates that are already in the file.
  const steps = await runOperation(project, about, (operation) => operation.run([trust, write]));

  const gates = added.find(({ key }) => key === 'quality_gates')?.value;
  const isUnseen = (gate: unknown): boolean => !chosenCommands.includes(String(gate));
  if (!project.dryRun && Array.isArray(gates) && gates.some(isUnseen))
    project.ui.warn('The detected gates do not run until they are trusted.', TRUST_HINT);
  const byKey = Object.fromEntries(added.map(({ section, key, value }) => [`${section}.${key}`, value]));
  return { path, added: byKey, packageManagers: toolchain.packageManagers, steps };
}

async function confirmAdditions(project: Project, path: string, added: SettingAddition[]): Promise<void> {
  if (added.length === 0 || project.dryRun) return;
  const question = { message: `Add these to ${abbreviateHome(path)}?`, details: added.map(describeAddition) };
  if (!(await project.ui.confirm({ ...question, flag: '--yes', initial: true })))
    throw refused('declined', 'Nothing was written.');
}

/** The file in force, else an empty one that is there, else a new one. */
async function findTargetFile({ repo }: Project): Promise<TargetFile> {
  const folders = await projectSettingsFolders(repo);
  for (const [index, folder] of folders.entries()) {
    const files = await folder.read(PROJECT_SETTINGS_FILES);
    const inForce = (await folder.firstOf(files))?.source;
    const file =
      files.find(({ source }) => source === inForce) ?? files.find(({ name }) => name !== 'package.json');
    if (folder.directory !== null && (file || index === folders.length - 1)) {
      return { directory: folder.directory, name: (file ?? NEW_FILE).name };
    }
  }
  throw refused('no_checkout', 'Settings belong on the default branch, and it is not checked out.', {
    hint: 'Give it a worktree first: wt switch -m',
  });
}

async function readTargetFile({ directory, name }: TargetFile): Promise<SettingsFile> {
  const path = join(directory, name);
  const source = abbreviateHome(path);
  if (!isWithin(directory, await canonicalPath(path))) {
    const hint = 'Edit that file by hand, then check the result: wt config view';
    throw refused('cannot_edit_settings', `${source} is a link to a file outside the checkout.`, { hint });
  }
  const file = await readSettingsFile(path);
  if (file?.isGuessed) {
    throw refused('cannot_edit_settings', `${file.source} is not UTF-8, so rewriting it could garble it.`, {
      hint: 'Save it as UTF-8, then run the same command again.',
    });
  }
  return file ?? { ...NEW_FILE, source };
}

/** Drafts anew, since the file may have been edited while a question waited. */
async function writeAdditions(target: TargetFile, additions: readonly SettingAddition[]): Promise<void> {
  const { text } = await draftSettings(await readTargetFile(target), additions);
  const path = await canonicalPath(join(target.directory, target.name));
  const [stats, bytes] = await Promise.all([unlessMissing(stat(path)), unlessMissing(readFile(path))]);
  const withLineEnds = bytes?.includes('\r') ? text.replaceAll('\n', '\r\n') : text;
  await writeAtomically(path, withLineEnds, stats?.mode ?? 0o666);
  // The umask applies to a new file, and must not narrow an old one.
  if (stats !== null) await chmod(path, stats.mode);
}
