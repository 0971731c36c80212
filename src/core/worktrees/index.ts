// Where worktrees go, how one is found, and what it is given: files, dependencies, ports, variables, hooks.
export { adoptWorktree, describeReopened, type AnyOpenedWorktree, type OpenedWorktree } from './adopt.ts';
export { findAgentFolder, LAST_LAUNCH_FILE, readLastLaunch, saveLastLaunch } from './agent-folder.ts';
export {
  AGENT_GATES_FILE,
  currentGatesState,
  describeAgentGates,
  DISPATCH_JOB_VARIABLE,
  forgetAgentGates,
  MOST_SENT_BACK,
  readAgentGates,
  recordAgentAsked,
  recordAgentLaunched,
  recordGatesState,
  type AgentGates,
  type AgentGatesRecord,
} from './agent-gates.ts';
export {
  agentPresence,
  isBlockedReason,
  isHeadlessLaunch,
  LAUNCH_RECORD_FILE,
  peekAgentPresence,
  peekAgentState,
  type AgentPresence,
  type AgentState,
} from './agent-presence.ts';
export {
  AGENT_FOLDER_VARIABLE,
  AGENT_LAUNCH_VARIABLE,
  AGENT_REPORT_FILE,
  isAskingReason,
  readAgentReport,
  recordAgentState,
  shortenMiddle,
  type AgentReason,
  type AgentReport,
  type AgentStateChange,
} from './agent-report.ts';
export {
  brokenFolderRefusal,
  missingFolderHint,
  refuseUnlessOwnFolder,
  strayFolderRefusal,
} from './broken-folder-errors.ts';
export { checkOutFiles, isCheckedOut, type DraftIndex } from './checkout.ts';
export {
  COMPLETED_CREATION,
  creationRun,
  type CarriedChanges,
  type CreationState,
  type RecordedCreationStep,
} from './creation-state.ts';
export { describeCurrentWorktree, type CurrentWorktree } from './current.ts';
export { borrowIgnoredFiles } from './environment/borrow-ignored-files.ts';
export {
  hasForeignEnvironment,
  isolateDependencies,
  prepareEnvironment,
  warnOfEnvironmentLeaks,
} from './environment/isolate-dependencies.ts';
export { repointMovedFiles } from './environment/repoint-moved-files.ts';
export { findReadyWorktree } from './find-ready-worktree.ts';
export {
  followBranchRename,
  forgetEarlierBranch,
  formerNamesOf,
  moveBranchData,
  releaseBranchName,
} from './follow-branch-rename.ts';
export { dropUnusedForwardingLinks, isForwardingLink } from './forwarding-links.ts';
export { refuseUntrustedCommands, runHook, runHooks } from './hooks.ts';
export { findDotGits, holdsUniqueWork, relinkSubmodules } from './inner-repositories.ts';
export { revertInterruptedWrite } from './interrupted-write.ts';
export {
  enterWorktree,
  goHome,
  leaveWorktree,
  previousWorktreePath,
  rememberMove,
  withShellKeptInWorktree,
} from './navigation.ts';
export {
  checkPlacementSettings,
  hideFromCheckout,
  placeWorktree,
  usualWorktreePath,
  worktreeContainer,
  type WorktreePlace,
} from './placement/place-worktree.ts';
export { renderPathPattern, STRATEGY_PATTERNS } from './placement/pattern.ts';
export { choosePort, claimPort, portOf } from './ports.ts';
export {
  findTicketWorktree,
  listTicketWorktrees,
  findWorktree,
  noSuchWorktree,
  pickLinkedWorktree,
  resolveTypedPath,
  resolveWorktree,
} from './resolve-worktree.ts';
export {
  CACHED_INSTALL_FORMAT,
  clearDependencyCache,
  dependencyCachePath,
  listDependencyCache,
} from './setup/cache/entries.ts';
export { copyAndLinkFiles } from './setup/copy-and-link.ts';
export { findFilesToProvide, type FilesToProvide } from './setup/ignored-files.ts';
export { installDependencies, needsInstallAfter, reinstallStep } from './setup/install.ts';
export { installersToRun } from './setup/installers.ts';
export { describeMissingGitHooks, warnOfMissingGitHooks } from './setup/missing-git-hooks.ts';
export { loadProvidedFileCheck } from './setup/provided-files.ts';
export { arrivalDirectory, saveShellMove } from './shell-moves.ts';
export { fillFromSpare } from './spare/claim.ts';
export { refillSpares, refreshSpares, startSpareRefill } from './spare/refill.ts';
export { readSpareSeal, spareWithId } from './spare/store.ts';
export { sweepTemporaryWorktrees, withTemporaryWorktree, type TemporaryWorktree } from './temporary.ts';
export { readWorktreeFacts, worktreeVariables, type WorktreeFacts } from './variables.ts';
