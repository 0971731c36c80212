import { changedLineCount, pathsInDiff, type FileDiff } from '../../git/diff.ts';
import { plural } from '../../system/text.ts';
import { REVIEW_LEVELS, type ReviewLevel, type Settings } from '../settings/index.ts';
import { globMatcher, isSensitiveByDefault, needsNoReview } from './path-kinds.ts';

export interface ReviewLevelChoice {
  level: ReviewLevel;
  reason: string;
  /** A flag chose the level. */
  overridden: boolean;
}

type LevelRules = Pick<Settings['workflow']['review'], 'max_level' | 'sensitive_paths'>;

const LIGHT_REVIEW_LIMITS = { files: 9, lines: 200 };

/** How deep a review the change gets. A level that was `asked` for wins, even over `max_level`. */
export function chooseReviewLevel(
  files: readonly FileDiff[],
  rules: LevelRules,
  asked?: ReviewLevel,
): ReviewLevelChoice {
  const { level, reason } = levelForFiles(files, rules);
  const overriding = `overridden by a flag; triage said ${level}: ${reason}`;
  if (asked !== undefined) return { level: asked, reason: overriding, overridden: true };
  if (isAtLeastLevel(rules.max_level, level)) return { level, reason, overridden: false };
  return { level: rules.max_level, reason: `capped by review.max_level: ${reason}`, overridden: false };
}

export function isAtLeastLevel(level: ReviewLevel, least: ReviewLevel): boolean {
  return REVIEW_LEVELS.indexOf(level) >= REVIEW_LEVELS.indexOf(least);
}

function levelForFiles(files: readonly FileDiff[], rules: LevelRules): Omit<ReviewLevelChoice, 'overridden'> {
  const paths = pathsInDiff(files);
  const isSensitive =
    rules.sensitive_paths === null ? isSensitiveByDefault : globMatcher(rules.sensitive_paths);
  const sensitive = paths.find((path) => isSensitive(path));
  if (sensitive !== undefined) return { level: 'FULL', reason: `${sensitive} is a sensitive path` };
  if (paths.every(needsNoReview))
    return { level: 'NONE', reason: 'only docs, tests, styles and plain settings' };

  const lines = changedLineCount(files);
  return {
    level: files.length <= LIGHT_REVIEW_LIMITS.files && lines <= LIGHT_REVIEW_LIMITS.lines ? 'LIGHT' : 'FULL',
    reason: `${plural(files.length, 'file')}, ${plural(lines, 'changed line')}`,
  };
}
