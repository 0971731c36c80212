/** How core reaches a person. The CLI gives it a terminal; the servers give it nobody. */
export interface Ui {
  /** False when nobody can be asked. A question then takes its `fallback`, or is refused naming its `flag`. */
  readonly interactive: boolean;

  note(message: string): void;
  warn(message: string, hint?: string): void;
  /** A block to read before deciding: a plan, a report, a diff. */
  show(text: string): void;
  /** Output of a hook or an installer, as it arrives. */
  relay(text: string): void;

  /** Shows progress while `work` runs, a line for each piece of work that is under way. `hasFailed` is for work that returns its failure. */
  track<T>(
    title: string,
    work: (progress: Progress) => Promise<T>,
    hasFailed?: (result: T) => boolean,
  ): Promise<T>;
  /** Holds progress back while another program uses the terminal. */
  lendTerminal<T>(work: () => Promise<T>): Promise<T>;
  /** Has the user's shell go to a directory once wtx exits, even if the command fails later. */
  moveShell(path: string): void;

  confirm(question: Confirmation): Promise<boolean>;
  select<T>(question: Selection<T>): Promise<T>;
  selectMany<T>(
    question: Question<T[]> & { choices: readonly Choice<T>[]; searchable?: boolean },
  ): Promise<T[]>;
  input(question: Question<string> & { initial?: string; secret?: boolean }): Promise<string>;
  /** Opens the user's editor. With nobody to ask, the text comes back as it is. */
  edit(text: string, extension: string): Promise<string>;
  /** How long questions have waited for a person so far. A step's time leaves that out. */
  waitedMs?(): number;
}

export type Progress = (status: string) => void;

export interface Question<T> {
  message: string;
  /** Shown before the question, and in the refusal when it cannot be asked. */
  details?: readonly string[];
  /** What answers this question on the command line. */
  flag: string;
  /** The documented answer when there is no terminal. */
  fallback?: T;
}

/** `--yes` answers a confirmation only if its `flag` is `--yes`. */
export interface Confirmation extends Question<boolean> {
  /** What Enter alone means. No, by default. */
  initial?: boolean;
}

export interface Selection<T> extends Question<T> {
  choices: readonly Choice<T>[];
  searchable?: boolean;
}

export interface Choice<T> {
  label: string;
  /** The parts of the label, which a picker lines up in columns. */
  cells?: string[];
  value: T;
  description?: string;
  /** Ticked at first, where several can be chosen. */
  checked?: boolean;
}
