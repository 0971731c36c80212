// What wtx needs from a tracker, a forge and an agent. `src/adapters` implements these.
export type {
  AdapterDefinitions,
  AgentDefinition,
  AgentScope,
  AgentSetup,
  TrackerDefinition,
  TrackerScope,
} from './adapters.ts';
export {
  AGENT_ABILITIES,
  EVERY_ABILITY,
  type AgentAbilities,
  type AgentAbility,
  type InactiveAbilities,
} from './agent-abilities.ts';
export type {
  AgentActivity,
  AgentObserver,
  AgentTokens,
  AgentUsageReading,
  TranscriptMark,
} from './agent-activity.ts';
export type {
  AgentAskDecision,
  AgentAskKind,
  AgentAskQuestion,
  AgentHookAnswer,
  AgentHookEvent,
  AgentHookEventOf,
  AgentHookFacts,
} from './agent-hooks.ts';
export {
  panelWriteSchema,
  type AgentPanel,
  type PanelActivity,
  type PanelPlanStep,
  type PanelPrompt,
  type PanelStop,
  type PanelWrite,
} from './agent-panel.ts';
export type { MissingSandbox, SandboxRequest, SandboxSupport } from './agent-sandbox.ts';
export type {
  Agent,
  AgentAnswer,
  AgentConversation,
  AgentQuestion,
  AgentSession,
  HeadlessOutcome,
  HeadlessRunOptions,
  ReachedLimit,
} from './agent.ts';
export type { CiCheck, CiStatus, ForgeChecks, MissingCheck } from './forge-checks.ts';
export type {
  CommentPlace,
  ForgeComment,
  ForgeIssue,
  ForgeIssues,
  ForgePost,
  ForgeReview,
  ForgeReviews,
  ForgeThread,
  ForgeThreads,
  InlinePost,
  InlinePostResult,
  PullRequestRevision,
} from './forge-discussions.ts';
export type {
  ForgeMergeOptions,
  ForgeMerging,
  MergeReadiness,
  MergeRules,
  QueueRemoval,
} from './forge-merging.ts';
export type {
  ForgePullRequests,
  NewPullRequest,
  PullRequest,
  PullRequestChanges,
  PullRequestFork,
  PullRequestKey,
  PullRequestStatus,
} from './forge-pull-requests.ts';
export type {
  ForgePerson,
  IssueComment,
  IssueEvent,
  IssueFilter,
  IssueState,
  IssueTracking,
  RelatedIssue,
  TrackedIssue,
} from './forge-issue-tracking.ts';
export type { AddedNames, ForgeLabels, ForgeReviewers } from './forge-reviewers-and-labels.ts';
export type {
  DetectedForge,
  Forge,
  ForgeDefinition,
  ForgeHost,
  ForgeSite,
  ForgeTokenRules,
  ForgeWords,
  RepositoryName,
} from './forge.ts';
export type { SignIn } from './sign-in.ts';
export {
  isLocalTicket,
  LOCAL_TICKET_PREFIX,
  mentionsTicket,
  parseTicketId,
  teamKeyOf,
  ticketInBranch,
  ticketInSubject,
} from './ticket-ids.ts';
export {
  TICKET_STATE_TYPES,
  ticketActionSchema,
  type TicketAction,
  type TicketChange,
  type TicketLink,
  type TicketWrite,
  type TicketWriteOf,
  type TicketWrites,
  type WantedState,
} from './ticket-writes.ts';
export {
  DISPATCH_COMMENT_HEADING,
  type BoardCard,
  type BoardEvent,
  type BoardMove,
  type TicketMover,
  type TicketStanding,
  type TrackerBoard,
  type TrackerWebhook,
  type WebhookReader,
} from './tracker-board.ts';
export {
  describeTicketEnd,
  isTicketClosed,
  openBlockersOf,
  TICKET_PRIORITIES,
  type RelatedTicket,
  type Ticket,
  type TicketComment,
  type TicketDraft,
  type TicketPriority,
  type TicketQuery,
  type TicketState,
  type TicketSummary,
  type TicketWriteOutcome,
  type Tracker,
  type TrackerUploads,
} from './tracker.ts';
