import { findBareDefaultBranch } from '../../../git/main-checkout.ts';
import type { Repository } from '../../../git/repository.ts';
import type { Ui } from '../../ui/ui.ts';
import type { SettingsDocument } from '../files/document.ts';
import { folderInBranch, folderOnDisk, type SettingsFolder } from '../files/folder.ts';
import type { SettingsLayer } from '../layers.ts';
import { projectFileSchema, worktreercSchema } from '../schema/settings-schema.ts';
import { valueAt, type SettingValues } from '../shape.ts';
import { validateSettings } from '../validate.ts';

export const PROJECT_SETTINGS_FILES = [
  '.wtxrc.yaml',
  '.wtxrc.yml',
  '.wtxrc.json',
  '.wtxrc.toml',
  'package.json',
];

/** The layers that a repository's own files give, weakest first. */
export async function projectLayers(repo: Repository, ui: Ui): Promise<SettingsLayer[]> {
  const folders = await projectSettingsFolders(repo);
  const [worktreerc, notes, own] = await Promise.all([
    findIn(folders, ['.worktreerc.yml', '.worktreerc.yaml']),
    findIn(folders, ['CLAUDE.md', 'AGENTS.md']),
    findIn(folders, PROJECT_SETTINGS_FILES),
  ]);
  for (const source of own?.shadowed ?? []) {
    ui.warn(`${source} is ignored: ${own?.document.source ?? ''} comes first.`, 'Keep one of them.');
  }
  const layers = [notes, own].flatMap((found) =>
    found
      ? [
          {
            ...found.document,
            value: validateSettings(found.document, projectFileSchema, ui),
            fromRepository: true,
          },
        ]
      : [],
  );
  return worktreerc ? [fromWorktreerc(worktreerc.document, ui), ...layers] : layers;
}

/** Never a branch under review. */
export async function projectSettingsFolders(repo: Repository): Promise<SettingsFolder[]> {
  const main = folderOnDisk(repo.mainPath);
  const standIn = repo.isBare ? await findBareDefaultBranch(repo) : null;
  if (standIn === null) return [main];
  const { branch, path } = standIn;
  return [main, path === null ? await folderInBranch(repo.commonDir, branch) : folderOnDisk(path)];
}

async function findIn(
  folders: readonly SettingsFolder[],
  names: readonly string[],
): Promise<{ document: SettingsDocument; shadowed: string[] } | null> {
  for (const folder of folders) {
    const files = await folder.read(names);
    const document = await folder.firstOf(files);
    if (document === null) continue;
    const sources = files.map(({ source }) => source);
    return { document, shadowed: sources.slice(sources.indexOf(document.source) + 1) };
  }
  return null;
}

/** Another tool's file, which keeps `post_create` under `worktree`. */
function fromWorktreerc(document: SettingsDocument, ui: Ui): SettingsLayer {
  const values = validateSettings(document, worktreercSchema, ui);
  const moved = (section: string, key: string): SettingValues => {
    const value = valueAt(values, ['worktree', key]);
    return value === undefined ? {} : { [section]: { [key]: value } };
  };
  return {
    source: document.source,
    value: { ...moved('worktree', 'copy'), ...moved('hooks', 'post_create') },
    lineOf: (path) => document.lineOf(['worktree', ...path.slice(1)]),
    fromRepository: true,
  };
}
