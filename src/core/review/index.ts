// The review engine: it chooses reviewers, runs them at once, and turns their answers into a verdict.
export { withDiffBriefing } from './diff-briefing.ts';
export {
  describeFinding,
  findingLocation,
  reviewAnswerSchema,
  SEVERITIES,
  type Finding,
  type ReviewerReport,
} from './findings.ts';
export { MIN_CONFIDENCE, SAME_AREA_LINES, scoredReports } from './merge-reports.ts';
export { readReviewOverrides, type ReviewOverride } from './overrides.ts';
export {
  askPanelAgent,
  CACHED_ANSWER_FORMAT,
  sealedPanel,
  type PanelAnswer,
  type ReviewPanel,
} from './panel.ts';
export { globMatcher, isGeneratedFile } from './path-kinds.ts';
export { diffSinceMergeBase, fetchPullRequestDiff } from './read-diff.ts';
export { relativeToCheckout, withRelativePaths } from './report-locations.ts';
export { chooseReviewLevel, type ReviewLevelChoice } from './review-level.ts';
export { REVIEW_RULES, REVIEWER_FOCUS } from './reviewer-prompts.ts';
export { chooseReviewers, INTENT_REVIEWER, loadReviewers, type Reviewer } from './reviewers.ts';
export {
  combineReviewerResults,
  commitVerdict,
  filterAndMergeReports,
  runReviewers,
  throwUnlessAllAnswered,
  type ReviewerResults,
} from './run-reviewers.ts';
export { applyEdits, describeEdit, proposeEdits, type EditedTree, type ProposedEdit } from './simplifiers.ts';
export {
  describeReview,
  LAST_REVIEW_FORMAT,
  readLastReview,
  reviewSummarySchema,
  saveLastReview,
  unreviewedSummary,
  type ReviewSummary,
} from './summary.ts';
export {
  codeSpan,
  hasReplySince,
  hasTruncatedComment,
  isPostedByWtx,
  isSummaryWithFindings,
  lastReplyByWtx,
  threadLocation,
  threadsAwaitingFix,
  threadTranscript,
} from './threads.ts';
