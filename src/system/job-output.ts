// What wtx keeps of a job's output. A job may print without end, so every part of it has a limit.
import { describeGap, formatCount, HeadAndTail } from './head-and-tail.ts';
import { OutputLog } from './output-log.ts';
import { hideSecrets } from './secrets.ts';
import { linesOf, truncateMiddle } from './text.ts';

/** A compiler's first error and a test runner's summary are at the two ends. */
const FOR_PEOPLE = { head: 32_000, tail: 32_000 };
/** A program's answer is all of its stdout, or the last line. Past this limit it no longer parses, which is a failure. */
const FOR_PARSING = { head: 32_000, tail: 16_000_000 };
const MOST_LINES = 200;
const LONGEST_LINE = 2000;
const MOST_RELAYED = 256_000;

export interface JobOutputOptions {
  /**
   * For a program whose output is for people, and is not parsed. Says when to keep a log file of it, should it be too
   * long to show.
   */
  keepsLog?: 'if it fails' | 'always';
  /** Shows the output as it arrives. Past a limit, it gets only the end, once the job is over. */
  relay?: (text: string) => void;
}

export interface KeptOutput {
  stdout: string;
  stderr: string;
  /** Both streams in the order they arrived, cut to what a person can read. The last line names the log file, if any. */
  output: string;
}

export class JobOutput {
  private readonly streams: Record<'stdout' | 'stderr', HeadAndTail>;
  private readonly both = new HeadAndTail(FOR_PEOPLE);
  private readonly unrelayed = new HeadAndTail({ head: 0, tail: FOR_PEOPLE.tail });
  private readonly log: OutputLog | null;
  private length = 0;

  constructor(private readonly options: JobOutputOptions) {
    const stdout = new HeadAndTail(options.keepsLog ? FOR_PEOPLE : FOR_PARSING);
    this.streams = { stdout, stderr: new HeadAndTail(FOR_PEOPLE) };
    this.log = options.keepsLog ? new OutputLog() : null;
  }

  add(text: string, stream: 'stdout' | 'stderr'): void {
    this.streams[stream].add(text);
    this.both.add(text);
    this.log?.add(text);
    const room = MOST_RELAYED - this.length;
    this.length += text.length;
    const { relay } = this.options;
    if (relay === undefined) return;
    if (room > 0) relay(text.slice(0, room));
    if (room >= 0 && text.length > room)
      relay('\n… The output is too long. Its end follows when it is over …\n');
    this.unrelayed.add(text.slice(Math.max(0, room)));
  }

  end({ hasFailed }: { hasFailed: boolean }): KeptOutput {
    const { keepsLog, relay } = this.options;
    const shown = excerptOf(this.both);
    const isCut = relay ? this.length > MOST_RELAYED : shown.isCut;
    const where = this.log && isCut && (hasFailed || keepsLog === 'always') ? `${this.log.keep()}\n` : '';
    if (where === '') this.discard();
    if (isCut) relay?.(`${excerptOf(this.unrelayed).text.trim()}\n${where}`);
    const { stdout, stderr } = this.streams;
    const output = where === '' ? shown.text : `${shown.text.trimEnd()}\n${where}`;
    return { stdout: stdout.toString(), stderr: stderr.toString(), output };
  }

  discard(): void {
    this.log?.discard();
  }
}

function excerptOf(kept: HeadAndTail): { text: string; isCut: boolean } {
  const text = kept.toString();
  // Secrets are hidden before the cut, since half of one would not be recognised.
  const lines = linesOf(hideSecrets(text));
  const isCut = kept.isCut || lines.length > MOST_LINES || lines.some(({ length }) => length > LONGEST_LINE);
  if (!isCut) return { text, isCut };
  // Where the middle is gone already, a count of the lines that are left out here would be far too low.
  const gap = kept.isCut ? `… the middle of ${formatCount(kept.length)} characters is left out …` : undefined;
  return { text: `${truncateMiddle(lines, MOST_LINES, gap).map(shortenInMiddle).join('\n')}\n`, isCut };
}

function shortenInMiddle(line: string): string {
  if (line.length <= LONGEST_LINE) return line;
  const half = LONGEST_LINE / 2;
  return `${line.slice(0, half)} ${describeGap(line.length - LONGEST_LINE)} ${line.slice(-half)}`;
}
