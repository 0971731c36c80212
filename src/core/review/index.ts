// The review engine: it chooses reviewers, runs them at once, and turns their answers into a verdict.
export { acceptedFindingsOf } from './accepted-findings.ts';
export {
  LAST_REVIEW_FORMAT,
  addBranchReview,
  readBranchReview,
  readLastReview,
  saveLastReview,
  type BranchReview,
} from './branch-review.ts';
export { findFilesDeniedToAgents, withoutDeniedContent } from './denied-files.ts';
export { describeDiffForAgent, withDiffBriefing } from './diff-briefing.ts';
export { filterAndMergeReports } from './filter-reports.ts';
export {
  describeFilteredFinding,
  describeMove,
  describeOtherReports,
  findingLocation,
  needsAttention,
  SEVERITIES,
  type FilteredFinding,
  type Finding,
  type ReviewerReport,
} from './findings.ts';
export { readIntent, type ChangeIntent } from './intent.ts';
export { asPercentage, bySeverity, MIN_CONFIDENCE, scoredReports } from './merge-reports.ts';
export { modelTextToPost } from './posted-model-text.ts';
export { readReviewOverrides, type ReviewOverride } from './overrides.ts';
export {
  askPanelAgent,
  CACHED_ANSWER_FORMAT,
  sealedPanel,
  type PanelAnswer,
  type ReviewPanel,
} from './panel.ts';
export { globMatcher, isTestFile, isGeneratedFile } from './path-kinds.ts';
export { readableItems, reviewAnswerSchema } from './read-answer.ts';
export { diffSinceMergeBase, fetchPullRequestDiff } from './read-diff.ts';
export { relativeToCheckout, withRelativePaths } from './report-locations.ts';
export { chooseReviewLevel, type ReviewLevelChoice } from './review-level.ts';
export { REVIEW_RULES, REVIEWER_FOCUS } from './reviewer-prompts.ts';
export { chooseReviewers, INTENT_REVIEWER, loadReviewers, type Reviewer } from './reviewers.ts';
export { runReviewers, throwUnlessAllAnswered, type ReviewerResults } from './run-reviewers.ts';
export { NEARBY_LINES, saysTheSame } from './same-fault.ts';
export {
  applyEdits,
  describeEdit,
  proposeEdits,
  whyNotSimplify,
  type EditedTree,
  type ProposedEdit,
} from './simplifiers.ts';
export {
  commitVerdict,
  describeReview,
  describeReviewDetails,
  reviewSummarySchema,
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
export { describeUnreadFile, listUnreadFiles, type UnreadFile } from './unread-files.ts';
export { describeAcceptedFinding, describeReviewForReaders } from './wording-for-readers.ts';
