// What a worktree asks of a person, and whether the person can have read it before pressing a key.
import { describeRequest, type AgentRequest } from '../../core/agents/index.ts';
import { escapeInvisible } from '../../core/settings/index.ts';
import type { DashboardRow, WorktreeDetails } from '../../workflows/dashboard/dashboard.ts';
import { paint } from '../colours.ts';
import { wrapExactly } from '../render/width.ts';
import { wrapProse } from './wrap-text.ts';

/** An agent's open dialog, at one of its questions, or the plan that `wt start` has had written for a ticket. */
export type Ask =
  | { kind: 'dialog'; request: AgentRequest; questionIndex: number }
  | { kind: 'ticket_plan'; ticket: string; markdown: string };

/** A person who has decided to press a key does not notice a change in the second before. */
const NOTICE_MS = 1000;
/** One who moved to it is looking already. This only keeps a key that was typed ahead from answering. */
const GLANCE_MS = 300;

export function askOf(row: DashboardRow, { plan }: WorktreeDetails, answersGiven: number): Ask | null {
  const { agent, needs, ticket } = row;
  if (agent?.request) return { kind: 'dialog', request: agent.request, questionIndex: answersGiven };
  if (needs !== 'approval' || ticket === null || plan === null) return null;
  return { kind: 'ticket_plan', ticket, markdown: plan.markdown };
}

export function questionOf(ask: Ask | null): AgentRequest['questions'][number] | null {
  return (ask?.kind === 'dialog' && ask.request.questions[ask.questionIndex]) || null;
}

export function isPlan(ask: Ask): boolean {
  return ask.kind === 'ticket_plan' || ask.request.kind === 'plan';
}

export function askHeading(ask: Ask): string {
  if (ask.kind === 'ticket_plan') return 'Its plan awaits your approval';
  const { kind, tool, questions } = ask.request;
  if (kind === 'plan') return 'Its agent has a plan to approve';
  if (kind === 'permission') return `Its agent asks permission for ${escapeInvisible(tool)}`;
  return `Its agent asks ${questions.length > 1 ? `question ${ask.questionIndex + 1} of ${questions.length}` : 'a question'}`;
}

let lastWrapped: { identity: string; width: number; lines: string[] } | null = null;

/** All that has to be read before answering. What a terminal would hide or obey is spelled out. */
export function askLines(ask: Ask, width: number): string[] {
  const identity = identityOf(ask);
  if (lastWrapped?.identity !== identity || lastWrapped.width !== width)
    lastWrapped = { identity, width, lines: wrapAsk(ask, width) };
  return lastWrapped.lines;
}

/** The margin sets an agent's words apart from the dashboard's own, which they could otherwise imitate. */
export function inMargin(lines: readonly string[]): string[] {
  return lines.map((line) => `${paint.dim('┃')} ${line}`);
}

function wrapAsk(ask: Ask, width: number): string[] {
  if (ask.kind === 'ticket_plan') return wrapPlan(ask.markdown.split(/\r?\n/).map(escapeInvisible), width);
  const question = questionOf(ask);
  const lines = describeRequest({ ...ask.request, questions: question ? [question] : [] });
  if (ask.request.kind === 'plan') return wrapPlan(lines, width);
  if (ask.request.kind === 'question') return inMargin(wrapProse(lines.join('\n'), width - 2));
  // In a command, a line break and a line that was only too long mean different things.
  return lines.flatMap((line) =>
    wrapExactly(line, width - 2).map(
      (part, index) => `${paint.dim(index === 0 ? '┃' : '↳')} ${paint.bold(part)}`,
    ),
  );
}

/** Bold headings stand in for the empty lines, which would double a plan's length. */
function wrapPlan(lines: readonly string[], width: number): string[] {
  const wrapped = lines
    .filter((line) => line.trim() !== '')
    .flatMap((line) =>
      wrapProse(line, width - 2).map((part) => (/^#+ /.test(line) ? paint.bold(part) : part)),
    );
  return inMargin(wrapped);
}

function identityOf(ask: Ask): string {
  return ask.kind === 'dialog'
    ? `${ask.request.id} ${ask.questionIndex} ${ask.request.summary}`
    : `${ask.ticket} ${ask.markdown}`;
}

/** The ask that the last frame showed. A key answers this one, and never what has been read from disk since. */
export class ShownAsk {
  ask: Ask | null = null;
  /** Every line of it has been on the screen. */
  isWhole = false;
  /** From when a key can be meant for it, in epoch milliseconds. */
  settlesAt = 0;
  private identity = '';

  /** `place` tells the panel from the reader. `isByKey` means that the frame follows a key press. */
  record(ask: Ask | null, seen: { isWhole: boolean; place: string; isByKey: boolean; now: number }): void {
    const { isWhole, place, isByKey, now } = seen;
    const identity = ask === null ? '' : `${place} ${identityOf(ask)}`;
    if (identity !== this.identity) {
      const askedAt = ask?.kind === 'dialog' ? Math.min(Date.parse(ask.request.askedAt) || 0, now) : 0;
      const glance = ask === null ? 0 : GLANCE_MS;
      this.settlesAt = Math.max(now + (isByKey ? glance : NOTICE_MS), askedAt + NOTICE_MS);
    }
    [this.ask, this.isWhole, this.identity] = [ask, isWhole, identity];
  }

  isSettledAt(time: number): boolean {
    return time >= this.settlesAt;
  }

  /** For when another program has had the screen. */
  forget(): void {
    [this.ask, this.identity] = [null, ''];
  }
}
