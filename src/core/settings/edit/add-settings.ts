// Finding the settings file to add to, and adding to it without disturbing what is there.
import { chmod, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Repository } from '../../../git/repository.ts';
import { refused } from '../../../system/errors.ts';
import { canonicalPath, isWithin, unlessMissing, writeAtomically } from '../../../system/files.ts';
import { abbreviateHome, userPath } from '../../../system/user-directories.ts';
import { folderOnDisk } from '../files/folder.ts';
import { readSettingsFile, type SettingsFile } from '../files/read.ts';
import { projectFileSchema, userFileSchema } from '../schema/settings-schema.ts';
import { PROJECT_SETTINGS_FILES, projectSettingsFolders, USER_SETTINGS_FILES } from '../sources.ts';
import { draftSettings, type SettingAddition } from './draft-settings.ts';

/** A settings file, which may not exist yet. */
export interface EditableSettings {
  directory: string;
  name: string;
  owner: 'user' | 'repository';
}

const SCHEMAS = { user: userFileSchema, repository: projectFileSchema };
const NEW_FILE_TEXT = '# Settings for wtx. To see all of them: wt config view\n';

/** The file in force, else an empty one that is there, else a new one. */
export async function findProjectSettingsFile(repo: Repository): Promise<EditableSettings> {
  const folders = await projectSettingsFolders(repo);
  for (const [index, folder] of folders.entries()) {
    const files = await folder.read(PROJECT_SETTINGS_FILES);
    const inForce = (await folder.firstOf(files))?.source;
    const file =
      files.find(({ source }) => source === inForce) ?? files.find(({ name }) => name !== 'package.json');
    if (folder.directory !== null && (file || index === folders.length - 1)) {
      return { directory: folder.directory, name: file?.name ?? '.wtxrc.yaml', owner: 'repository' };
    }
  }
  throw refused('no_checkout', 'Settings belong on the default branch, and it is not checked out.', {
    hint: 'Give it a worktree first: wt switch -m',
  });
}

export async function findUserSettingsFile(): Promise<EditableSettings> {
  const folder = folderOnDisk(userPath('config'));
  const files = await folder.read(USER_SETTINGS_FILES);
  const inForce = (await folder.firstOf(files))?.source;
  const name = files.find(({ source }) => source === inForce)?.name ?? USER_SETTINGS_FILES[0];
  return { directory: userPath('config'), name, owner: 'user' };
}

/** Those of the additions that the file lacks. Throws `already_set` if it has another value for one. */
export async function missingFromSettingsFile(
  target: EditableSettings,
  additions: readonly SettingAddition[],
): Promise<SettingAddition[]> {
  return (await draftSettings(await readForEditing(target), additions, SCHEMAS[target.owner])).added;
}

async function readForEditing({ directory, name, owner }: EditableSettings): Promise<SettingsFile> {
  const path = join(directory, name);
  const source = abbreviateHome(path);
  // A user's own file is often a link into their dotfiles. A repository's link could point anywhere.
  if (owner === 'repository' && !isWithin(directory, await canonicalPath(path))) {
    const hint = 'Edit that file by hand, then check the result: wt config view';
    throw refused('cannot_edit_settings', `${source} is a link to a file outside the checkout.`, { hint });
  }
  const file = await readSettingsFile(path);
  if (file?.isGuessed) {
    throw refused('cannot_edit_settings', `${file.source} is not UTF-8, so rewriting it could garble it.`, {
      hint: 'Save it as UTF-8, then run the same command again.',
    });
  }
  return file ?? { name, source, text: NEW_FILE_TEXT };
}

/** Drafts anew, since the file may have been edited while a question waited. */
export async function addToSettingsFile(
  target: EditableSettings,
  additions: readonly SettingAddition[],
): Promise<void> {
  const { text } = await draftSettings(await readForEditing(target), additions, SCHEMAS[target.owner]);
  const path = await canonicalPath(join(target.directory, target.name));
  const [stats, bytes] = await Promise.all([unlessMissing(stat(path)), unlessMissing(readFile(path))]);
  const withLineEnds = bytes?.includes('\r') ? text.replaceAll('\n', '\r\n') : text;
  await writeAtomically(path, withLineEnds, stats?.mode ?? (target.owner === 'user' ? 0o600 : 0o666));
  // The umask applies to a new file, and must not narrow an old one.
  if (stats !== null) await chmod(path, stats.mode);
}
