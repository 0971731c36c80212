// Launching and watching a coding agent, and the task, plan and stages of its work.
export { waitForAgents } from './agent-at-work.ts';
export {
  isAgentRunning,
  markRequestsShown,
  readAgentStatus,
  safeAgentText,
  statusOfLaunch,
  type AgentStatus,
} from './agent-status.ts';
export {
  describeAllowedChecks,
  findAllowedChecks,
  OTHER_TICKET_REFUSAL,
  OWN_TICKET_VARIABLE,
} from './allowed-checks.ts';
export {
  chooseAgent,
  chooseAgents,
  listWorktreeAgents,
  readWorktreeAgent,
  type AgentChoice,
  type WorktreeAgent,
} from './choose-agents.ts';
export { readBriefStatus, type BriefStatus } from './brief-status.ts';
export { correctionOf } from './correct-state.ts';
export { recordWorkVerified, wasAgentCutOff, whereAgentRuns } from './claim-launch.ts';
export { whyAnswerIsBlocked } from './commit-guard/blocked-answers.ts';
export { whyCommandIsBlocked } from './commit-guard/blocked-commands.ts';
export { findDiscardedWork } from './commit-guard/discarding-commands.ts';
export { parseShellCommands } from './commit-guard/parse-shell.ts';
export { usesTmuxByDefault } from './default-mode.ts';
export { describeAgentReason, formatClockTime } from './describe-reason.ts';
export { describeRequest } from './describe-request.ts';
export { endAgent } from './end-agent.ts';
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
export { checkFixerInstalled, FIX_CHECKS_PROMPT, runFixer, type FixerRun } from './fixer.ts';
export { findAgentProcesses, type AgentProcesses } from './find-processes.ts';
export {
  agentFolder,
  agentLogFile,
  forgetAgentLaunch,
  readLaunchRecord,
  type AgentMode,
  type LaunchRecord,
} from './launch-record.ts';
export { noteAgentRunning, openAgent, runAgent } from './launch.ts';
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
} from './mailbox.ts';
export { formatMessage, messageIdsIn } from './message-text.ts';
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
export { agentPaneShowsActivity } from './pane-activity.ts';
export {
  AGENT_REQUESTS_FOLDER,
  closeRequest,
  isRequestOpen,
  listPendingRequests,
  listStoredRequests,
  markAnswerTaken,
  markRequestShown,
  readPendingRequest,
  readRequestAnswer,
  readStoredRequest,
  storeRequest,
  storeRequestAnswer,
  wasAnswerTaken,
  wasRequestShown,
  type AgentRequest,
} from './pending-requests.ts';
export {
  openTasks,
  planProgress,
  readPlan,
  type ImplementationPlan,
  type PlanProgress,
  type PlanTask,
} from './plan.ts';
export { postWaitingMessages } from './post-messages.ts';
export { describeDeniedCall, reportDeniedCalls } from './report-denied.ts';
export { agentName, checkAgentInstalled, requireAgent } from './require-agent.ts';
export type { HeadlessLimits } from './run-headless.ts';
export { resumeAgent } from './resume-agent.ts';
export {
  checkMessageText,
  newMessage,
  noAgentError,
  sendToAgent,
  tellAgent,
  type MessageDelivery,
} from './send-to-agent.ts';
export { stopAgent } from './stop-agent.ts';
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
export { commandToShowWindow, openAgentWindow, worktreeOfLaunch } from './tmux-window.ts';
export { fenceUntrusted, UNTRUSTED_NOTICE } from './untrusted-text.ts';
export {
  addTokens,
  AGENT_USAGE_FILE,
  amountField,
  branchSpending,
  countAgentUsage,
  NO_TOKENS,
} from './usage.ts';
export {
  askWithinLimit,
  clearUsageLimit,
  costBeforeLimit,
  describeUsageLimit,
  readUsageLimit,
  USAGE_LIMIT_FORMAT,
  type UsageLimit,
} from './usage-limit.ts';
export { waitingOutLimits } from './wait-out-limit.ts';
