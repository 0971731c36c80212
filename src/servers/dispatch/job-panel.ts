import type { PlanTask } from '../../core/agents/index.ts';
import type { AgentPanel, PanelActivity, PanelPlanStep } from '../../core/contracts/index.ts';
import type { TicketScope } from '../../core/project/index.ts';
import { stableUuid } from '../../system/digest.ts';
import { isInterruption, messageOf } from '../../system/errors.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { printable, singleLine } from '../../system/text.ts';
import { findBoard } from './dispatch-context.ts';
import type { JobOutcome, JobSpec } from './job.ts';

interface PanelEnding {
  status: 'done' | 'failed' | 'cancelled' | 'again' | 'paused';
  outcome: JobOutcome;
}

const ENDING_TYPES = {
  done: 'result',
  cancelled: 'result',
  failed: 'error',
  again: 'progress',
  paused: 'progress',
} as const;

/** Shows a job in the tracker's agent panel. For a job that has no session there, it does nothing. */
export class JobPanel {
  private shownText = '';
  private shownPlan = '';

  constructor(
    private readonly scope: TicketScope,
    private readonly job: JobSpec,
  ) {}

  /** `text` says what the job is doing now. */
  async show(text: string, tasks: readonly PlanTask[]): Promise<void> {
    await this.showPlan(tasks);
    if (text !== this.shownText) await this.post('progress', text);
    this.shownText = text;
  }

  /** `text` is Markdown: the result with the agent's closing message, the question, or the failure. */
  async end({ status, outcome }: PanelEnding, text: string): Promise<void> {
    const { url, code } = outcome;
    if (url !== null)
      await this.send((panel, session) => panel.addLink(session, { label: 'Pull request', url }));
    await this.post(code === 'needs_input' ? 'question' : ENDING_TYPES[status], text);
  }

  private async showPlan(tasks: readonly PlanTask[]): Promise<void> {
    const next = tasks.findIndex(({ done }) => !done);
    const steps = tasks.map(({ text, done }, index): PanelPlanStep => ({
      text: singleLine(hideSecrets(text)),
      status: done ? 'done' : index === next ? 'running' : 'pending',
    }));
    if (steps.length === 0 || JSON.stringify(steps) === this.shownPlan) return;
    this.shownPlan = JSON.stringify(steps);
    await this.send((panel, session) => panel.showPlan(session, steps));
  }

  private post(type: PanelActivity['type'], markdown: string): Promise<void> {
    const text = printable(hideSecrets(markdown));
    const id = stableUuid('panel', this.job.id, this.job.createdAt, type, text);
    return this.send((panel, session) => panel.post(session, { id, type, text }));
  }

  /** A panel that cannot be written gets a warning, and never fails the job. */
  private async send(write: (panel: AgentPanel, session: string) => Promise<void>): Promise<void> {
    const { session, ticket } = this.job;
    if (session === undefined) return;
    try {
      const panel = (await findBoard(this.scope))?.panel;
      if (panel) await write(panel, session);
    } catch (error) {
      if (!isInterruption(error))
        this.scope.ui.warn(`Could not tell ${ticket}'s agent panel: ${messageOf(error)}`);
    }
  }
}
