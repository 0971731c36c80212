import type { DashboardRow } from '../../workflows/dashboard/dashboard.ts';
import type { Ask } from './asks.ts';

/** A text that the panel had no room for, on the whole screen. It is fixed when it opens, and knows how much has been shown. */
export class TextReader {
  private top = 0;
  private height = 1;
  private wrapped: { width: number; lines: readonly string[] } | null = null;
  /** Lines from the first on that have all been on the screen. */
  private seen = 0;

  constructor(
    /** Null for the help. */
    readonly row: DashboardRow | null,
    readonly ask: Ask | null,
    private readonly wrap: (width: number) => readonly string[],
  ) {}

  get isReadToEnd(): boolean {
    return this.wrapped !== null && this.seen >= this.wrapped.lines.length;
  }

  get page(): number {
    return this.height;
  }

  get position(): string {
    const total = this.wrapped?.lines.length ?? 0;
    return total > this.height ? `${this.top + 1}–${this.top + this.height} of ${total}` : '';
  }

  /** A jump over lines that have not been shown stops at the first of them. */
  move(lines: number): void {
    const wanted = Math.max(0, this.top + lines);
    this.top = this.ask === null ? wanted : Math.min(wanted, this.seen);
  }

  /** The lines to draw. Those returned count as shown. */
  show(width: number, height: number): readonly string[] {
    if (this.wrapped?.width !== width) {
      [this.top, this.seen] = [0, 0];
      this.wrapped = { width, lines: this.wrap(width) };
    }
    const { lines } = this.wrapped;
    this.height = Math.max(0, height);
    this.top = Math.max(0, Math.min(this.top, lines.length - this.height));
    this.seen = Math.max(this.seen, this.top + this.height);
    return lines.slice(this.top, this.top + this.height);
  }
}
