import { homedir } from 'node:os';
import { join } from 'node:path';
import type { EditableSettings } from '../../core/settings/index.ts';
import { canonicalPath, exists } from '../../system/files.ts';
import { xdgPath } from '../../system/user-directories.ts';

export type OtherTool = 'timvw/wt' | 'gwt' | 'Worktrunk';

export interface ImportableFile {
  path: string;
  tool: OtherTool;
  /** Whose file it is, and so whose settings it goes into. */
  owner: EditableSettings['owner'];
}

/** The files that other tools would read in this checkout, and the user's own. */
export async function findImportableFiles(checkout: string | null): Promise<ImportableFile[]> {
  const { WT_CONFIG, GWT_HOME, WORKTRUNK_CONFIG_PATH } = process.env;
  const inCheckout = (name: string, tool: OtherTool): ImportableFile[] =>
    checkout === null ? [] : [{ path: join(checkout, name), tool, owner: 'repository' }];
  const candidates: ImportableFile[] = [
    ...inCheckout('.wt.toml', 'timvw/wt'),
    ...inCheckout('.config/wt.toml', 'Worktrunk'),
    { path: WT_CONFIG || xdgPath('config', 'wt', 'config.toml'), tool: 'timvw/wt', owner: 'user' },
    {
      path: WORKTRUNK_CONFIG_PATH || xdgPath('config', 'worktrunk', 'config.toml'),
      tool: 'Worktrunk',
      owner: 'user',
    },
    { path: join(GWT_HOME || homedir(), '.gwt', 'config.toml'), tool: 'gwt', owner: 'user' },
  ];
  // A user's file that is a link to the repository's counts as the repository's, whose commands need trust.
  const found = new Map<string, ImportableFile>();
  for (const file of candidates) {
    const real = (await exists(file.path)) ? await canonicalPath(file.path) : null;
    if (real !== null && !found.has(real)) found.set(real, file);
  }
  return [...found.values()];
}
