/** The two ends of a text that arrives in pieces, in constant memory however long it gets. */
export class HeadAndTail {
  private head = '';
  /** Once `newer` is a whole tail by itself it takes the place of `older`, so no piece is ever copied. */
  private older = '';
  private newer = '';
  /** Of the whole text. */
  length = 0;

  constructor(private readonly limits: { head: number; tail: number }) {}

  add(text: string): void {
    const room = Math.max(0, this.limits.head - this.length);
    this.length += text.length;
    this.head += text.slice(0, room);
    this.newer += text.slice(room);
    if (this.newer.length >= this.limits.tail) [this.older, this.newer] = [this.newer, ''];
  }

  get isCut(): boolean {
    return this.length > this.limits.head + this.limits.tail;
  }

  /** A line of its own says how much is missing. */
  toString(): string {
    const { head, tail } = this.limits;
    const rest = this.older + this.newer;
    if (!this.isCut) return this.head + rest;
    return `${this.head}\n${describeGap(this.length - head - tail)}\n${rest.slice(-tail)}`;
  }
}

export function describeGap(characters: number): string {
  return `… ${formatCount(characters)} characters left out …`;
}

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}
