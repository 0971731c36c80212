import { basename, join, resolve } from 'node:path';
import type { TicketScope } from '../../core/project/index.ts';
import {
  additionsByDottedKey,
  addToSettingsFile,
  escapeInvisible,
  findProjectSettingsFile,
  findUserSettingsFile,
  isMapping,
  missingFromSettingsFile,
  parseSettingsFile,
  readSettingsFile,
  TRUST_HINT,
  type EditableSettings,
  type SettingAddition,
} from '../../core/settings/index.ts';
import { badUsage, hasCode, messageOf, refused, type WtxError } from '../../system/errors.ts';
import { canonicalPath } from '../../system/files.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import { findImportableFiles, type ImportableFile, type OtherTool } from './find-files.ts';
import { translateGwt } from './gwt.ts';
import { isTimvwWtFile, translateTimvwWt } from './timvw-wt.ts';
import { LAYOUT_KEYS, type ForeignSettings, type SkippedSetting, type Translation } from './translation.ts';
import { isWorktrunkFile, translateWorktrunk } from './worktrunk.ts';

export { findImportableFiles } from './find-files.ts';

export interface ConfigImportOptions {
  /** By default, every file that is found in the usual places. */
  file?: string;
  /** Puts `file` into the user's own settings. */
  user?: boolean;
}

export interface ConfigImportResult {
  imports: {
    tool: OtherTool;
    from: string;
    /** The settings file of wtx's. */
    path: string;
    /** By dotted key. */
    added: Record<string, unknown>;
    skipped: SkippedSetting[];
  }[];
}

interface PlannedImport {
  source: ImportableFile;
  target: EditableSettings;
  additions: SettingAddition[];
  skipped: SkippedSetting[];
}

/** `wt config import`: adds to wtx's settings what other tools' files say. It changes no setting, and trusts no command. */
export async function importSettings(
  scope: TicketScope,
  options: ConfigImportOptions,
): Promise<ConfigImportResult> {
  const targets = {
    user: await findUserSettingsFile(),
    repository: scope.repo && (await findProjectSettingsFile(scope.repo)),
  };
  const plans: PlannedImport[] = [];
  for (const source of await chooseSources(scope, targets.repository, options))
    plans.push(await planImport(source, targets[source.owner] ?? targets.user, plans));

  const changing = plans.filter(({ additions }) => additions.length > 0);
  if (!scope.dryRun && changing.length > 0) {
    await confirmImports(scope, changing);
    for (const { target, additions } of changing) await addToSettingsFile(target, additions);
    if (changing.some(addsUntrustedCommands))
      scope.ui.warn("The repository's commands do not run until they are trusted.", TRUST_HINT);
  }
  return { imports: plans.map(describeImport) };
}

async function chooseSources(
  { cwd }: TicketScope,
  repositoryFile: EditableSettings | null,
  { file, user }: ConfigImportOptions,
): Promise<ImportableFile[]> {
  const found = await findImportableFiles(repositoryFile?.directory ?? null);
  if (file === undefined) {
    if (found.length > 0) return found;
    throw badUsage('nothing_to_import', 'No settings of timvw/wt, gwt or Worktrunk were found.', {
      hint: 'If they are somewhere else, name the file: wt config import <file>',
    });
  }
  const path = resolve(cwd, file);
  const realPaths = await Promise.all(found.map((each) => canonicalPath(each.path)));
  const known = found[realPaths.indexOf(await canonicalPath(path))];
  // A file of unknown origin goes where its commands need trust, unless the user says that it is their own.
  const owner = user ? 'user' : (known?.owner ?? 'repository');
  if (owner === 'repository' && repositoryFile === null) {
    throw badUsage('not_a_repository', `${cwd} is not inside a git repository.`, {
      hint: 'Go to one or, to import into your own settings, add --user',
    });
  }
  return [{ path, owner, tool: known?.tool ?? guessTool(path, await readForeignSettings(path)) }];
}

/** No tool is the fallback, since even an empty file of timvw/wt's changes where worktrees go. */
function guessTool(path: string, values: ForeignSettings): OtherTool {
  if (basename(path) === 'wt.toml' || isWorktrunkFile(values)) return 'Worktrunk';
  if ('worktree_root' in values) return 'gwt';
  if (basename(path) === '.wt.toml' || isTimvwWtFile(values)) return 'timvw/wt';
  throw badUsage(
    'nothing_to_import',
    `${abbreviateHome(path)} has no setting of timvw/wt, gwt or Worktrunk that wtx can import.`,
  );
}

async function readForeignSettings(path: string): Promise<ForeignSettings> {
  const file = await readSettingsFile(path);
  if (file === null) throw badUsage('nothing_to_import', `There is no file ${abbreviateHome(path)}.`);
  // The usual hint names `wt config view`, which does not read this file.
  const unreadable = (message: string): WtxError =>
    badUsage('bad_settings', message, { hint: 'Fix it, then run the same command again.' });
  if (file.isGuessed) throw unreadable(`${file.source}: this is not UTF-8, as TOML has to be.`);
  const document = await parseSettingsFile({ ...file, name: 'settings.toml' }).catch((error: unknown) => {
    throw hasCode(error, 'bad_settings') ? unreadable(messageOf(error)) : error;
  });
  return isMapping(document?.value) ? document.value : {};
}

/** A value that is wrong, or that wtx has otherwise already, is skipped by itself. Of two files, the earlier one wins. */
async function planImport(
  source: ImportableFile,
  target: EditableSettings,
  earlier: readonly PlannedImport[],
): Promise<PlannedImport> {
  const { settings, skipped } = translate(source, await readForeignSettings(source.path));
  const plan: PlannedImport = { source, target, additions: [], skipped };
  for (const { from, ...addition } of settings) {
    // The parts of a layout belong together, so they are never taken from two files.
    const rival = [...earlier, plan].find(
      (other) =>
        other.target === target && other.additions.some((each) => clash(each, addition, other !== plan)),
    );
    const skip = (reason: string): unknown =>
      skipped.some(({ key }) => key === from) || skipped.push({ key: from, reason });
    try {
      if (rival) skip(`${abbreviateHome(rival.source.path)} sets that too.`);
      else plan.additions.push(...(await missingFromSettingsFile(target, [addition])));
    } catch (error) {
      if (!hasCode(error, 'already_set', 'bad_settings')) throw error;
      skip(messageOf(error).replace(/^Your answer: /, ''));
    }
  }
  return plan;
}

function clash(one: SettingAddition, other: SettingAddition, areFromTwoFiles: boolean): boolean {
  const areLayout = [one, other].every(({ key }) => LAYOUT_KEYS.includes(key));
  return one.section === other.section && (one.key === other.key || (areFromTwoFiles && areLayout));
}

function translate({ tool, path }: ImportableFile, values: ForeignSettings): Translation {
  if (tool === 'Worktrunk') return translateWorktrunk(values);
  if (tool === 'gwt') return translateGwt(values);
  return translateTimvwWt(values, { isRepositoryFile: basename(path) === '.wt.toml' });
}

async function confirmImports({ ui }: TicketScope, plans: readonly PlannedImport[]): Promise<void> {
  const details = plans.flatMap(({ source, target, additions }) => [
    `From ${abbreviateHome(source.path)} to ${abbreviateHome(pathOf(target))}:`,
    ...listSettings(additionsByDottedKey(additions)).map((line) => `  ${line}`),
  ]);
  if (!(await ui.confirm({ message: 'Add these settings?', details, flag: '--yes', initial: true })))
    throw refused('declined', 'Nothing was written.');
}

/** A command gets a line of its own, as it will run, so that a person can read it before they agree. */
export function listSettings(settings: Readonly<Record<string, unknown>>): string[] {
  const spell = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));
  return Object.entries(settings)
    .flatMap(([key, value]) =>
      Array.isArray(value)
        ? [`${key}:`, ...value.map((item) => `  - ${spell(item)}`)]
        : `${key}: ${JSON.stringify(value)}`,
    )
    .map(escapeInvisible);
}

function addsUntrustedCommands({ target, additions }: PlannedImport): boolean {
  return target.owner === 'repository' && additions.some(({ section }) => section !== 'worktree');
}

function describeImport({
  source,
  target,
  additions,
  skipped,
}: PlannedImport): ConfigImportResult['imports'][number] {
  const added = additionsByDottedKey(additions);
  return { tool: source.tool, from: source.path, path: pathOf(target), added, skipped };
}

function pathOf({ directory, name }: EditableSettings): string {
  return join(directory, name);
}
