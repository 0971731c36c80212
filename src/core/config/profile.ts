import { badUsage } from '../../system/errors.ts';
import { readText } from '../../system/files.ts';
import { userPath } from '../../system/user-directories.ts';
import { settingsSchema, type Settings } from './schema/index.ts';

export interface Profile {
  settings: Settings;
  /** Where the value at a dotted key, such as `worktree.strategy`, was set. Null for a built-in default. */
  originOf(key: string): string | null;
  /** The commands in force that the repository's own files name. They need trust. */
  repositoryCommands: readonly RepositoryCommand[];
}

export interface RepositoryCommand {
  command: string;
  setting: string;
  file: string;
}

export async function resolveProfile(): Promise<Profile> {
  const file = userPath('config', 'config.yaml');
  const text = await readText(file);
  const values: unknown = text === null ? {} : (await import('yaml')).parse(text);
  const parsed = settingsSchema.safeParse(values);
  if (!parsed.success) throw badUsage('bad_settings', `${file}: ${parsed.error.message}`);
  return { settings: parsed.data, originOf: () => null, repositoryCommands: [] };
}
