import { isMapping, type SettingAddition } from '../../core/settings/index.ts';

/** What one of another tool's files says, in wtx's settings. */
export interface Translation {
  /** `from` is the key in the other tool's file. */
  settings: (SettingAddition & { from: string })[];
  skipped: SkippedSetting[];
}

export interface SkippedSetting {
  /** In the other tool's file. */
  key: string;
  reason: string;
}

export type ForeignSettings = Readonly<Record<string, unknown>>;

/** The settings under `worktree` that together decide where a worktree's folder goes. */
export const LAYOUT_KEYS = ['root', 'strategy', 'pattern', 'separator'];

export const NO_SUCH_SETTING = 'wtx has no such setting.';

/** `[files] copy = […]` as `files.copy`. Only one level is opened, so a table deeper down is reported whole. */
export function dottedEntries(values: ForeignSettings): [key: string, value: unknown][] {
  return Object.entries(values).flatMap(([key, value]): [string, unknown][] =>
    isMapping(value)
      ? Object.entries(value).map(([inner, each]) => [`${key}.${inner}`, each])
      : [[key, value]],
  );
}

/** Other tools expand `$HOME` in a path. wtx expands only `~`. */
export function withTilde(path: unknown): unknown {
  return typeof path === 'string' ? path.replace(/^\$(HOME|\{HOME\})(?=\/|$)/, '~') : path;
}
