import gt from 'semver/functions/gt.js';
import inc from 'semver/functions/inc.js';
import valid from 'semver/functions/valid.js';

const LEVELS = ['major', 'minor', 'patch', 'none'] as const;
type BumpLevel = (typeof LEVELS)[number];

/** What decides the next version, strongest first. */
export interface VersionSignals {
  milestone: string | null;
  /** The pull request's description, then the commit messages, newest first. */
  texts: readonly string[];
  branch: string;
}

const DIRECTIVE = /^[ \t]*(?:[-*] )?`?version-bump:[ \t]*(major|minor|patch|none)`?[ \t\r]*$/im;

export function isVersion(text: string): boolean {
  return /^\d/.test(text) && valid(text) !== null;
}

/** The version that follows `current`, which is the target's. A milestone that it has reached already is ignored. */
export function nextVersion(current: string, signals: VersionSignals): string {
  const milestone = signals.milestone?.trim().replace(/^v/i, '');
  const named = milestone?.replace(/^\d+\.\d+$/, '$&.0');
  if (named !== undefined && isVersion(named) && gt(named, current)) return named;
  const level = levelOf(signals);
  if (level === 'none') return current;
  return inc(current, level === 'major' && current.startsWith('0.') ? 'minor' : level) ?? current;
}

export function isNewerVersion(version: string, than: string): boolean {
  return isVersion(version) && gt(version, than);
}

function levelOf({ texts, branch }: VersionSignals): BumpLevel {
  const written = DIRECTIVE.exec(texts.join('\n'))?.[1]?.toLowerCase();
  const prefix = /^[a-z]+(?=[/_-])/.exec(branch.toLowerCase())?.[0] ?? '';
  if (written !== undefined) return LEVELS.find((level) => level === written) ?? 'patch';
  return ['feat', 'feature'].includes(prefix) ? 'minor' : prefix === 'docs' ? 'none' : 'patch';
}
