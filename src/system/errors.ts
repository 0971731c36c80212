export const EXIT_CODES = { failed: 1, usage: 2, refused: 3, paused: 4, interrupted: 130 } as const;

export type ErrorKind = keyof typeof EXIT_CODES;

export interface ErrorContext {
  /** What to do next. It ends in the command to run, where there is one. */
  hint?: string;
  /** Lines shown under the message: the files in conflict, a gate's output. */
  details?: readonly string[];
  /** Fields that `--json` prints beside `error`. */
  data?: Readonly<Record<string, unknown>>;
  cause?: unknown;
}

/** An outcome that wtx can explain. `code` is for scripts, and is stable across releases. */
export class WtxError extends Error {
  override readonly name = 'WtxError';
  readonly kind: ErrorKind;
  readonly code: string;
  readonly hint: string | null;
  readonly details: readonly string[];
  readonly data: Readonly<Record<string, unknown>>;

  constructor(kind: ErrorKind, code: string, message: string, context: ErrorContext = {}) {
    super(message, { cause: context.cause });
    this.kind = kind;
    this.code = code;
    this.hint = context.hint ?? null;
    this.details = context.details ?? [];
    this.data = context.data ?? {};
  }
}

type ErrorFactory = (code: string, message: string, context?: ErrorContext) => WtxError;

/** Git, a gate, an agent or a service failed. */
export const failed: ErrorFactory = (...args) => new WtxError('failed', ...args);
/** Wrong arguments or bad settings. */
export const badUsage: ErrorFactory = (...args) => new WtxError('usage', ...args);
/** Unsafe, or a confirmation is missing. Nothing has changed. */
export const refused: ErrorFactory = (...args) => new WtxError('refused', ...args);
/** The same command goes on from here. */
export const paused: ErrorFactory = (...args) => new WtxError('paused', ...args);

export function interrupted(): WtxError {
  return new WtxError('interrupted', 'interrupted', 'Interrupted.', {
    hint: 'Run the same command again to go on.',
  });
}

export function isInterruption(error: unknown): boolean {
  return error instanceof WtxError && error.kind === 'interrupted';
}

/** Matches wtx's own codes and Node's, such as `ENOENT`. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return typeof error === 'object' && error !== null && 'code' in error && codes.includes(String(error.code));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
