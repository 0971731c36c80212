// The command that moves a worktree's work on. Each rule answers only with a command that will not be refused.
import { commandToShowWindow, FAILURES_FILE, type AgentStatus } from '../../core/agents/index.ts';
import type { FinishJournal, Stage } from '../../core/branches/index.ts';
import type { BranchPullRequest } from '../../core/forge/index.ts';
import type { UnfinishedOperation } from '../../core/unfinished/index.ts';
import { isBlockedReason } from '../../core/worktrees/index.ts';
import { shellWord } from '../../system/text.ts';
import type { WorktreeSummary } from '../list/list.ts';

export interface NextCommandFacts extends Pick<
  WorktreeSummary,
  'path' | 'branch' | 'head' | 'ticket' | 'dirty' | 'integration' | 'missing' | 'operation'
> {
  stage: Stage | null;
  agent: AgentStatus | null;
  /** A task is open, or the last verification failed. */
  hasWorkLeft: boolean;
  hasUntrustedGates?: boolean;
  /** No agent has run and nothing was committed here, so any commits are someone else's, as after `start --join`. */
  isUntouched?: boolean;
  /** The person's shell is in the worktree, so `commit` and `finish` need no target. */
  isHere: boolean;
  request?: BranchPullRequest | null;
  /** What `finish` has left the merge of the present commit to. */
  awaiting?: NonNullable<FinishJournal['awaiting']>['reason'] | null;
  /** The operation that was left unfinished there. */
  due?: Pick<UnfinishedOperation, 'command' | 'resume'>;
}

/** Null where there is nothing to run: the agent works, or wtx waits for something outside. */
export function nextCommand(facts: NextCommandFacts): string | null {
  const { agent, due, stage } = facts;
  if (agent?.state === 'working') return null;
  if (agent?.state === 'waiting' && agent.mode === 'headless') return null;
  if (agent?.resumesAt && Date.parse(agent.resumesAt) > Date.now()) return null;
  const couldNotRunGates = agent?.gates?.state === 'not_run';
  if (couldNotRunGates && facts.hasUntrustedGates) return 'wt trust';
  if (agent?.state === 'waiting' && isBlockedReason(agent.reason) && !couldNotRunGates)
    return unblockAgent(facts, agent);
  if (due && !(due.command === 'finish' && hasCiFailed(facts) && facts.operation === null)) return due.resume;
  if (facts.missing || facts.operation !== null || stage === 'finished') return null;
  if (hasCiFailed(facts)) return facts.dirty ? inWorktree(facts, 'commit') : askAgentToFixCi(facts);
  if (stage === null || stage === 'planning' || stage === 'awaiting_approval') return resumeWork(facts);
  // Without a plan, only the agent's own ending tells that the work is half done.
  const wasCutShort = agent !== null && agent.reason !== 'done' && !couldNotRunGates;
  if (stage === 'implementing' && (facts.hasWorkLeft || wasCutShort)) return resumeWork(facts);
  if (facts.dirty) return inWorktree(facts, 'commit');
  const hasNoOwnWork = facts.integration === 'fresh' || facts.isUntouched;
  return hasNoOwnWork ? resumeWork(facts) : finishOrWhatHoldsIt(facts);
}

function unblockAgent(
  facts: NextCommandFacts,
  { reason, request, window, gates }: AgentStatus,
): string | null {
  if (reason === 'error' && gates?.state === 'failed')
    return sendCommand(facts, `The gates still fail: see ${FAILURES_FILE}. Try another way.`);
  if (reason === 'error' || reason === 'limit') return sendCommand(facts, 'continue');
  // `wt send` cannot answer a dialog that no hook waits in, such as whether to trust the folder.
  if (request === null) return window && commandToShowWindow(window);
  return request.kind === 'question'
    ? sendCommand(facts, '--request', request.id, '-')
    : sendCommand(facts, '--allow', '--request', request.id);
}

/** `start` would only point at an agent that is running. That one is waiting to be told something. */
function resumeWork(facts: NextCommandFacts): string | null {
  const { agent, stage, ticket } = facts;
  const isPlanned = stage !== null && stage !== 'planning' && stage !== 'awaiting_approval';
  if (agent?.state === 'waiting' && isPlanned) return sendCommand(facts, '-');
  if (ticket !== null) return `wt start ${ticket}`;
  return agent?.state === 'exited' && agent.reason !== 'done' ? `wt open ${targetOf(facts)}` : null;
}

function finishOrWhatHoldsIt(facts: NextCommandFacts): string | null {
  const { request, head, awaiting } = facts;
  if (request?.state === 'closed' || request?.queued) return null;
  const isOpen = request?.state === 'open';
  if (isOpen && request.review === 'changes_requested' && request.head === head)
    return `wt fix ${request.number}`;
  // Until someone else has merged, `finish` could only repeat that it waits for them.
  if (awaiting === 'maintainer' || awaiting === 'auto_merge') return null;
  return `${inWorktree(facts, 'finish')}${isOpen && request.draft ? ' --ready' : ''}`;
}

/** A failure on an earlier commit says nothing about the present one. */
function hasCiFailed({ request, head }: NextCommandFacts): boolean {
  return request?.state === 'open' && request.ci === 'failed' && request.head === head;
}

function askAgentToFixCi(facts: NextCommandFacts): string {
  if (facts.agent === null) return `wt open ${targetOf(facts)}`;
  return sendCommand(
    facts,
    `CI failed on ${facts.request?.label ?? 'the pull request'}. Find out why, and fix it.`,
  );
}

function sendCommand(facts: NextCommandFacts, ...words: string[]): string {
  return `wt send ${targetOf(facts)} ${words.map(shellWord).join(' ')}`;
}

function inWorktree(facts: NextCommandFacts, command: 'commit' | 'finish'): string {
  return facts.isHere ? `wt ${command}` : `wt ${command} ${targetOf(facts)}`;
}

/** `finish` would take a branch that is named with a number for a pull request. */
function targetOf({ ticket, branch, path }: NextCommandFacts): string {
  return shellWord(ticket ?? (branch === null || /^\d+$/.test(branch) ? path : branch));
}
