// The `config.toml` and `.wt.toml` of timvw/wt, whose strategies, patterns and hook variables are also wtx's.
import {
  dottedEntries,
  LAYOUT_KEYS,
  NO_SUCH_SETTING,
  withTilde,
  type ForeignSettings,
  type Translation,
} from './translation.ts';

const WORKTREE_KEYS = new Map([
  ...LAYOUT_KEYS.map((key) => [key, key] as const),
  ['files.copy', 'copy'],
  ['files.link', 'link'],
  ['copy_files.paths', 'copy'],
]);
const HOOK = /^hooks\.((?:pre|post)_(?:create|checkout|remove))$/;

export function isTimvwWtFile(values: ForeignSettings): boolean {
  return dottedEntries(values).some(([key]) => WORKTREE_KEYS.has(key) || HOOK.test(key));
}

export function translateTimvwWt(
  values: ForeignSettings,
  { isRepositoryFile }: { isRepositoryFile: boolean },
): Translation {
  const { settings, skipped }: Translation = { settings: [], skipped: [] };
  for (const [from, value] of dottedEntries(values)) {
    const [key, hook] = [WORKTREE_KEYS.get(from), HOOK.exec(from)?.[1]];
    // There an empty value means that the next file decides. Here it would override that file.
    if ((value === '' && from !== 'separator') || (Array.isArray(value) && value.length === 0)) continue;
    if (from === 'root' && isRepositoryFile) {
      skipped.push({ key: from, reason: "timvw/wt ignores it in a repository's file, too." });
    } else if (hook !== undefined && values.hooks_policy === 'off') {
      skipped.push({ key: from, reason: 'hooks_policy turns it off.' });
    } else if (hook !== undefined) settings.push({ from, section: 'hooks', key: hook, value });
    else if (key === undefined) skipped.push({ key: from, reason: NO_SUCH_SETTING });
    else {
      const spelled =
        key === 'strategy' && typeof value === 'string' ? value.toLowerCase() : withTilde(value);
      settings.push({ from, section: 'worktree', key, value: spelled });
    }
  }
  // The two tools' defaults differ, and `root` counts only under the strategy that is timvw/wt's default.
  if (!isRepositoryFile && !values.strategy && !values.pattern)
    settings.push({ from: 'strategy', section: 'worktree', key: 'strategy', value: 'global' });
  return { settings, skipped };
}
