// A worktree's coding agent, and the task, plan and stages of its work.
//   launch/         starting it in a terminal, a tmux window or headless, and watching it while it runs
//   status/         its state, the reason for that, and what it has cost
//   messages/       what is sent to it, and what it asks of a person
//   notifications/  telling a person that it needs them
//   limits/         pausing at the account's usage limit
//   commit-guard/   reading its shell commands, to block one or to take a checkpoint first
//   ending/         stopping it and all that it started
export { isAgentAtWork, waitForAgents } from './status/agent-at-work.ts';
export {
  isAgentRunning,
  takesNoMessages,
  markRequestsShown,
  readAgentStatus,
  safeAgentText,
  statusOfLaunch,
  type AgentStatus,
} from './status/agent-status.ts';
export {
  describeAllowedChecks,
  findAllowedChecks,
  OTHER_TICKET_REFUSAL,
  OWN_TICKET_VARIABLE,
} from './allowed-checks.ts';
export {
  chooseAgent,
  chooseAgents,
  isAgentTheCaller,
  listWorktreeAgents,
  readWorktreeAgent,
  type AgentChoice,
  type WorktreeAgent,
} from './choose-agents.ts';
export { locateBranchData, readBriefStatus, type BriefStatus } from './status/brief-status.ts';
export {
  isClosingMessage,
  splitOffList,
  findClosingMessage,
  splitOffQuestions,
} from './closing-message-parts.ts';
export { postClosingMessage, publicAgentText, readClosingMessage } from './closing-message.ts';
export { markAsNoteIfInJob } from './job-note.ts';
export { correctionOf } from './status/correct-state.ts';
export { recordWorkVerified, wasAgentCutOff, whereAgentRuns } from './launch/claim-launch.ts';
export { whyAnswerIsBlocked } from './commit-guard/blocked-answers.ts';
export { whyCommandIsBlocked } from './commit-guard/blocked-commands.ts';
export { findDiscardedWork } from './commit-guard/discarding-commands.ts';
export {
  APPROVABLE_COMMANDS,
  forgetTypedApproval,
  recordTypedApproval,
  TYPED_APPROVAL_FILE,
  type ApprovableCommand,
  type GuardedWorktree,
  type TypedCommand,
} from './commit-guard/typed-approval.ts';
export { parseShellCommands } from './commit-guard/parse-shell.ts';
export { usesTmuxByDefault } from './launch/default-mode.ts';
export { describeAgentReason, formatClockTime } from './status/describe-reason.ts';
export { describeRequest } from './messages/describe-request.ts';
export { endAgent } from './ending/end-agent.ts';
export { AGENT_FILES_FOLDER, FAILURES_FILE, PLAN_FILE, TICKET_FILE } from '../storage/index.ts';
export {
  clearFailures,
  describeFailures,
  hasFailures,
  readFailuresToShow,
  hasUntouchedFindings,
  promptForFailedCommit,
  recordFailures,
} from './failures.ts';
export { checkSandbox, applySandboxSetting, SANDBOX_NOTICE, sandboxFor } from './sandbox/sandbox.ts';
export { checkFixerInstalled, FIX_CHECKS_PROMPT, runFixer, type FixerRun } from './fixer.ts';
export { handToAgent, handToRunningAgent, type AgentAssignment, type HandedWork } from './hand-over.ts';
export { findAgentProcesses, type AgentProcesses } from './ending/find-processes.ts';
export {
  agentFolder,
  agentLogFile,
  forgetAgentLaunch,
  readLaunchRecord,
  type AgentMode,
  type LaunchRecord,
} from './launch/launch-record.ts';
export { noteAgentRunning, openAgent, runAgent } from './launch/launch.ts';
export {
  AGENT_MESSAGES_FOLDER,
  hasMessageMark,
  isMessageStored,
  listMessages,
  listWaitingMessages,
  markMessage,
  openMailbox,
  readInbox,
  readStoredMessage,
  ringBell,
  storeMessage,
  type MessageSender,
  type PostToInbox,
} from './messages/mailbox.ts';
export { formatMessage, messageIdsIn, withoutMessageHeadings } from './messages/message-text.ts';
export { DESKTOP_NOTIFIER, NOTIFIED_REQUEST_VARIABLE } from './notifications/notifiers.ts';
export { notifyPerson, type AgentNeed } from './notifications/notify.ts';
export {
  OVERLAP_NOTES_FILE,
  readOverlapNotes,
  stampOfCopies,
  writeOverlapNotes,
  type CheckoutFolder,
  type EditedFile,
  type OverlapNotes,
} from './overlap-notes.ts';
export { agentPaneShowsActivity } from './status/pane-activity.ts';
export {
  AGENT_REQUESTS_FOLDER,
  closeRequest,
  isRequestOpen,
  listPendingRequests,
  listStoredRequests,
  markAnswerTaken,
  markRequestShown,
  readRequestAnswer,
  readStoredRequest,
  storeRequest,
  storeRequestAnswer,
  wasAnswerTaken,
  wasRequestShown,
  type AgentRequest,
} from './messages/pending-requests.ts';
export {
  openTasks,
  planProgress,
  readPlan,
  type ImplementationPlan,
  type PlanProgress,
  type PlanTask,
} from './plan.ts';
export { digestOfTicks, postingTicks, postTicks, withoutTicks } from './plan-ticks.ts';
export { listAgentsAtLimit } from './limits/agents-at-limit.ts';
export { postWaitingMessages } from './messages/post-messages.ts';
export { describeDeniedCall, reportDeniedCalls } from './report-denied.ts';
export {
  agentFor,
  agentName,
  canTakeRole,
  isAgentChosen,
  resolveAgent,
  modelOf,
  type AgentUse,
} from './choice/resolve-agent.ts';
export { agentSetupOf, FIRST_AGENT, listAgentDefinitions } from './choice/known-agents.ts';
export {
  checkAgentInstalled,
  hintForMissingAgent,
  isAgentThere,
  refuseOldAgent,
  requireAgent,
  requireVersion,
} from './choice/require-agent.ts';
export { agentOfClaudeFlag, rememberAgent } from './choice/remember-agent.ts';
export {
  describeLackingAbilities,
  listLackingAbilities,
  refuseUnlessHeadless,
} from './choice/lacking-abilities.ts';
export type { HeadlessLimits } from './launch/run-headless.ts';
export { resumeAgent } from './launch/resume-agent.ts';
export {
  checkMessageText,
  newMessage,
  sendToAgent,
  tellAgent,
  type MessageDelivery,
} from './messages/send-to-agent.ts';
export { stopAgent } from './ending/stop-agent.ts';
export { taskReminder } from './task-reminder.ts';
export {
  addAgentCost,
  enterStage,
  readStage,
  readTask,
  readWorktreeTask,
  stageOf,
  TASK_FORMAT,
  updateTask,
  type Task,
} from './task.ts';
export { commandToShowWindow, openAgentWindow, worktreeOfLaunch } from './launch/tmux-window.ts';
export { fenceUntrusted, UNTRUSTED_NOTICE } from './untrusted-text.ts';
export {
  addTokens,
  AGENT_USAGE_FILE,
  amountField,
  branchSpending,
  countAgentUsage,
  NO_TOKENS,
} from './status/usage.ts';
export {
  askWithinLimit,
  clearUsageLimit,
  costBeforeLimit,
  describeUsageLimit,
  USAGE_LIMIT_FORMAT,
  type UsageLimit,
} from './limits/usage-limit.ts';
export { waitingOutLimits } from './limits/wait-out-limit.ts';
