// A job as the tracker's agent panel shows it. For a job that has no session there, none of this does anything.
import { randomUUID } from 'node:crypto';
import type { PlanTask } from '../../core/agents/index.ts';
import type { PanelActivity, PanelPlanStep, PanelWrite } from '../../core/contracts/index.ts';
import type { TicketScope } from '../../core/project/index.ts';
import { maskSecrets } from '../../core/secrets/index.ts';
import { writeToPanel } from '../../core/tickets/index.ts';
import { stableUuid } from '../../system/digest.ts';
import { isInterruption, messageOf } from '../../system/errors.ts';
import { repeatDuring } from '../../system/repeat.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { printable, shorten, singleLine } from '../../system/text.ts';
import { findBoard } from './dispatch-context.ts';
import type { DispatchJob, JobOutcome } from './job.ts';

interface PanelEnding {
  status: keyof typeof ENDING_TYPES;
  outcome: JobOutcome;
}

/** A pause can last for days, and a session that is left open is shown as unresponsive after half an hour. */
const ENDING_TYPES = {
  done: 'result',
  cancelled: 'result',
  paused: 'result',
  failed: 'error',
  again: 'progress',
} as const;

export class JobPanel {
  private shownText = '';
  private shownPlan = '';

  constructor(
    private readonly scope: TicketScope,
    private readonly job: DispatchJob,
  ) {}

  /** `text` says what the job is doing now. */
  async show(text: string, tasks: readonly PlanTask[]): Promise<void> {
    const next = tasks.findIndex(({ done }) => !done);
    const steps = tasks.map((task, index): PanelPlanStep => ({
      text: singleLine(hideSecrets(task.text)),
      status: task.done ? 'done' : index === next ? 'running' : 'pending',
    }));
    const hasNewPlan = steps.length > 0 && JSON.stringify(steps) !== this.shownPlan;
    const hasNewText = text !== this.shownText;
    [this.shownText, this.shownPlan] = [text, JSON.stringify(steps)];
    await this.send((session) => [
      ...(hasNewText ? [this.activity(session, 'progress', text)] : []),
      ...(hasNewPlan ? [{ kind: 'panel_plan', session, steps } as const] : []),
    ]);
  }

  /** `text` is Markdown: the result with the agent's closing message, the question, or the failure. */
  end({ status, outcome: { url, code } }: PanelEnding, text: string): Promise<void> {
    return this.send((session) => [
      ...(url === null ? [] : [{ kind: 'panel_link', session, label: 'Pull request', url } as const]),
      this.activity(session, code === 'needs_input' ? 'question' : ENDING_TYPES[status], text),
    ]);
  }

  /** A job that is resumed after a kill says nothing twice. After a pause it does, which opens the session again. */
  private activity(session: string, type: PanelActivity['type'], markdown: string): PanelWrite {
    const { id: job, createdAt, outcome } = this.job;
    const text = printable(hideSecrets(markdown));
    const id = stableUuid(
      'panel',
      job,
      createdAt,
      type,
      text,
      type === 'progress' ? (outcome?.message ?? '') : '',
    );
    return { kind: 'panel_activity', session, activity: { id, type, text } };
  }

  /** A panel that cannot be written gets a warning, and never fails the job. */
  private async send(writesTo: (session: string) => PanelWrite[]): Promise<void> {
    const { session, ticket } = this.job;
    const writes = session === undefined ? [] : writesTo(session);
    try {
      if (writes.length > 0) await writeToPanel(this.scope, ticket, writes);
    } catch (error) {
      if (!isInterruption(error))
        this.scope.ui.warn(`Could not tell ${ticket}'s agent panel: ${messageOf(error)}`);
    }
  }
}

/** Each glimpse is a request to the tracker. */
const GLIMPSE_MS = 15_000;
/** Well within the half hour after which a session is shown as unresponsive. */
const KEEP_ALIVE_MS = 600_000;
const LONGEST_GLIMPSE = 200;
/** How an agent's log shows a tool call. */
const TOOL_CALL = /^\S+Z > (\S+) (.*)$/;

/**
 * While `work` runs, shows the agent's latest tool call among the lines that it logs. A glimpse is soon out of date, so
 * it skips the outbox. None is sent once this has returned, which would reopen a session that has ended.
 */
export async function withPanelGlimpses<T>(
  scope: TicketScope,
  { session }: DispatchJob,
  log: (line: string) => void,
  work: (log: (line: string) => void) => Promise<T>,
): Promise<T> {
  const panel = session === undefined ? undefined : (await findBoard(scope))?.panel;
  if (session === undefined || panel === undefined) return work(log);
  let latest: string | null = null;
  let shownAt = Date.now();
  const glimpse = async (): Promise<void> => {
    if (latest === null && Date.now() - shownAt < KEEP_ALIVE_MS) return;
    const [, tool, detail = ''] = TOOL_CALL.exec(latest ?? '') ?? [];
    [latest, shownAt] = [null, Date.now()];
    const quoted = shorten(await maskSecrets(detail), LONGEST_GLIMPSE).replaceAll('`', "'");
    const text = tool === undefined ? 'Still working…' : printable(hideSecrets(`${tool} \`${quoted}\``));
    await panel.post(session, { id: randomUUID(), type: 'progress', text, isPassing: true });
  };
  return repeatDuring(glimpse, { everyMs: GLIMPSE_MS, onError: log }, () =>
    work((line) => {
      if (TOOL_CALL.test(line)) latest = line;
      log(line);
    }),
  );
}
