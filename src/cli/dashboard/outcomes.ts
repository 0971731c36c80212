import { withDamageListener } from '../../system/damaged-files.ts';
import { hasCode, messageOf, WtxError } from '../../system/errors.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { singleLine } from '../../system/text.ts';

/** How a piece of work that runs behind the screen stands. */
export interface Outcome {
  /** The worktree or ticket that it is about. */
  subject: string;
  state: 'running' | 'done' | 'failed';
  text: string;
  changedAt: number;
}

/** A key removes an outcome only once it has been shown for this long. A failure gets longer. */
const SHORTEST_SHOWING_MS = { done: 3000, failed: 15_000, running: Infinity };

/** Runs work without leaving the screen, and keeps a line about each piece. */
export class OutcomeLog {
  private outcomes: Outcome[] = [];

  constructor(private readonly onChange: () => void) {}

  /** The most important last, since the footer may have room for no more. */
  get all(): Outcome[] {
    const isFailure = ({ state }: Outcome): number => Number(state === 'failed');
    return this.outcomes.toSorted((a, b) => isFailure(a) - isFailure(b) || a.changedAt - b.changedAt);
  }

  get running(): Outcome[] {
    return this.outcomes.filter(({ state }) => state === 'running');
  }

  dropRead(now: number): void {
    this.outcomes = this.outcomes.filter(
      ({ state, changedAt }) => now - changedAt < SHORTEST_SHOWING_MS[state],
    );
  }

  /** `work` returns its outcome in words. `onFailure` may return more to say. It never rejects. */
  async track(
    subject: string,
    doing: string,
    work: () => Promise<string>,
    onFailure = (): string => '',
  ): Promise<void> {
    const outcome: Outcome = { subject, state: 'running', text: '', changedAt: 0 };
    const report = (state: Outcome['state'], text: string): void => {
      Object.assign(outcome, {
        state,
        text: singleLine(hideSecrets(`${subject}: ${text}`)),
        changedAt: Date.now(),
      });
      this.onChange();
    };
    const others = this.outcomes.filter((each) => each.subject !== subject || each.state === 'running');
    this.outcomes = [...others, outcome];
    report('running', doing);
    try {
      // A warning would land in the middle of the screen. The footer names damaged files already.
      report('done', await withDamageListener(() => undefined, work));
    } catch (error) {
      report('failed', describeFailure(error, onFailure()));
    }
  }
}

function describeFailure(error: unknown, remark: string): string {
  if (hasCode(error, 'request_answered')) return `already answered, so this answer was not sent. ${remark}`;
  return [messageOf(error), remark, error instanceof WtxError ? error.hint : ''].join(' ');
}
