import * as z from 'zod';
import { pathsInDiff, type FileDiff } from '../../git/diff.ts';
import { badSettings, parseSettingsFile, type ReviewLevel, type SettingsFile } from '../settings/index.ts';
import { globMatcher, isRouteOrHook, isUiComponent, type PathMatcher } from './path-kinds.ts';
import { isAtLeastLevel } from './review-level.ts';
import { REVIEWER_FOCUS } from './reviewer-prompts.ts';
import { readRulesFiles, validateRulesFile, type RulesSource } from './rules-files.ts';

export interface Reviewer {
  name: string;
  /** The lowest level that it runs at. */
  level: ReviewLevel;
  /** It runs when the change has such a file, and again when one of them is edited. */
  covers: PathMatcher;
  /** What it looks for. The rules of evidence and the form of the answer are added to this. */
  focus: string;
}

/** The reviewer that compares the change with its ticket and plan, and has nothing to do without them. */
export const INTENT_REVIEWER = 'ticket';

const anyFile: PathMatcher = () => true;

const BUILT_IN_REVIEWERS: readonly Reviewer[] = [
  { name: 'code', level: 'LIGHT', covers: anyFile, focus: REVIEWER_FOCUS.code },
  { name: 'ui-consistency', level: 'LIGHT', covers: isUiComponent, focus: REVIEWER_FOCUS.ui },
  { name: 'silent-failure', level: 'LIGHT', covers: isRouteOrHook, focus: REVIEWER_FOCUS.silentFailure },
  { name: 'security', level: 'FULL', covers: anyFile, focus: REVIEWER_FOCUS.security },
  { name: INTENT_REVIEWER, level: 'FULL', covers: anyFile, focus: REVIEWER_FOCUS.intent },
];

/** Other keys are let through, so that a coding agent's own definition file can be copied as it is. */
const frontMatterSchema = z.object({
  level: z
    .string()
    .trim()
    .toUpperCase()
    .pipe(z.enum(['LIGHT', 'FULL']))
    .optional(),
  paths: z.preprocess((globs) => [globs].flat(), z.array(z.string().min(1))).optional(),
});

type ReviewerFile = z.infer<typeof frontMatterSchema> & { focus: string };

/** The built-in reviewers, replaced and added to by `.claude/reviewers/<name>.md`. */
export async function loadReviewers(project: RulesSource): Promise<Reviewer[]> {
  const reviewers = new Map(BUILT_IN_REVIEWERS.map((reviewer) => [reviewer.name, reviewer]));
  for (const file of await readRulesFiles(project, '.claude/reviewers', /^(?!\.|readme\.md$).+\.md$/i)) {
    const name = file.name.slice(0, -'.md'.length).toLowerCase();
    const { level, paths, focus } = await parseReviewerFile(file);
    const usual = reviewers.get(name) ?? { level: 'LIGHT', covers: anyFile };
    const covers = paths ? globMatcher(paths) : usual.covers;
    reviewers.set(name, { name, focus, covers, level: level ?? usual.level });
  }
  return [...reviewers.values()];
}

export function chooseReviewers(
  all: readonly Reviewer[],
  level: ReviewLevel,
  files: readonly FileDiff[],
): Reviewer[] {
  const paths = pathsInDiff(files);
  return all.filter((each) => isAtLeastLevel(level, each.level) && paths.some((path) => each.covers(path)));
}

async function parseReviewerFile(file: SettingsFile): Promise<ReviewerFile> {
  const { source, text } = file;
  const [head = '', yaml] =
    /^\s*---[ \t]*(\n(?:.*\n)*?)[ \t]*---[ \t]*$/m.exec(/^\s*---/.test(text) ? text : '') ?? [];
  const focus = text.slice(head.length).trim();
  if (focus === '') throw badSettings(source, 'a reviewer needs a prompt, and this file has none.');
  const document = yaml && (await parseSettingsFile({ ...file, name: 'front-matter.yaml', text: yaml }));
  return { focus, ...(document && validateRulesFile(document, frontMatterSchema)) };
}
