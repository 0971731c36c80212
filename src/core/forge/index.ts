// Which forge a remote is on, and what the workflows share about pull requests: finding, fetching and retargeting them.
export { turnOffAutoMerge, turnOffAutoMergeBeforePush } from './auto-merge.ts';
export {
  pullRequestsIfReachable,
  pullRequestsOfBranches,
  pullRequestsToShow,
  withShortForgeTimeout,
  type BranchPullRequest,
} from './branch-pull-requests.ts';
export { combinedCiState, readCi, readCiIfAllowed } from './ci-status.ts';
export {
  sectionsIn,
  withoutSections,
  withSections,
  type DescriptionSections,
} from './description-sections.ts';
export {
  detectForge,
  forgeAt,
  forgeWords,
  howToNameForge,
  publicForges,
  pullRequestLabel,
  pushRemoteName,
  repositoryAddress,
  repositoryPath,
  requireForge,
} from './detect.ts';
export {
  findOpenPullRequest,
  openPullRequestOf,
  requireOpenPullRequest,
  type PullRequestTarget,
} from './find-open-pull-request.ts';
export { headMovedError, waitForPushedHead } from './head-lag.ts';
export { inertMarkdown, withoutInertMarks } from './inert-markdown.ts';
export {
  choosePullRequest,
  issueNumberIn,
  looksLikePullRequest,
  parsePullRequestNumber,
} from './pull-request-reference.ts';
export { fetchPullRequestHead, listFetchedPullRequests, pullRequestRef } from './pull-request-refs.ts';
export { forcePushHint, unpushedSubmodulesRefusal } from './push-refusals.ts';
export { isMergedIntoBase } from './merged-into-base.ts';
export { listStackedPullRequests, retargetStackedPullRequests } from './retarget-stacked.ts';
export { shippingFor, type Shipping } from './ship-method.ts';
export { forkRequestOf, refuseIfOnOtherRemote } from './stored-numbers.ts';
export { selfContainedMarkdown, withoutLocalPaths, withoutWtxAdvice } from './text-for-readers.ts';
