import { getSystemErrorMap } from 'node:util';
import type { ErrorCode, ErrorKind } from './error-codes.ts';

export const EXIT_CODES = { failed: 1, usage: 2, refused: 3, paused: 4, interrupted: 130 } as const;

export interface ErrorContext {
  /** What to do next. It ends in the command to run, where there is one. */
  hint?: string;
  /** Lines shown under the message: the files in conflict, a gate's output. */
  details?: readonly string[];
  /** The details quote a command that a person may allow, so nothing that a shell would run is masked in them. */
  quotesCommand?: boolean;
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
  readonly quotesCommand?: boolean;
  readonly data: Readonly<Record<string, unknown>>;

  constructor(kind: ErrorKind, code: string, message: string, context: ErrorContext = {}) {
    super(message, { cause: context.cause });
    this.kind = kind;
    this.code = code;
    this.hint = context.hint ?? null;
    this.details = context.details ?? [];
    this.quotesCommand = context.quotesCommand;
    this.data = context.data ?? {};
  }
}

type ErrorFactory<Kind extends ErrorKind> = (
  code: ErrorCode<Kind>,
  message: string,
  context?: ErrorContext,
) => WtxError;

/** Git, a gate, an agent or a service failed. */
export const failed: ErrorFactory<'failed'> = (...args) => new WtxError('failed', ...args);
/** Wrong arguments or bad settings. */
export const badUsage: ErrorFactory<'usage'> = (...args) => new WtxError('usage', ...args);
/** Unsafe, or a confirmation is missing. Nothing has changed. */
export const refused: ErrorFactory<'refused'> = (...args) => new WtxError('refused', ...args);
/** The same command resumes from here. */
export const paused: ErrorFactory<'paused'> = (...args) => new WtxError('paused', ...args);

export function interrupted(): WtxError {
  return new WtxError('interrupted', 'interrupted', 'Interrupted.', {
    hint: 'Run the same command again to resume.',
  });
}

/** The same error, from a caller that knows better what to do next. */
export function withHint(error: WtxError, hint: string): WtxError {
  const { kind, code, message, details, quotesCommand, data, cause } = error;
  return Object.assign(new WtxError(kind, code, message, { hint, details, quotesCommand, data, cause }), {
    stack: error.stack,
  });
}

export function isInterruption(error: unknown): boolean {
  return error instanceof WtxError && error.kind === 'interrupted';
}

/** One of wtx's own codes or of Node's, such as `ENOENT`. */
type AnyErrorCode = ErrorCode | Uppercase<string>;

export function hasCode(error: unknown, ...codes: AnyErrorCode[]): boolean {
  if (typeof error !== 'object' || error === null || !('code' in error)) return false;
  return codes.some((code) => code === error.code);
}

/** Gives null where `work` fails with one of `codes`. Any other failure is still a failure. */
export function unlessCode<T>(work: Promise<T>, ...codes: AnyErrorCode[]): Promise<T | null> {
  return work.catch((error: unknown) => {
    if (hasCode(error, ...codes)) return null;
    throw error;
  });
}

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (!isSystemError(error) || error.path === undefined || error.syscall.startsWith('spawn'))
    return error.message;
  const files = error.dest === undefined ? error.path : `${error.path} to ${error.dest}`;
  return `Could not ${FILE_ACTIONS[error.syscall] ?? 'use'} ${files}: ${causeOf(error)}.`;
}

/** Any thrown value as an error with a code, a message and a hint. */
export function explainError(thrown: unknown): WtxError {
  if (thrown instanceof WtxError) return thrown;
  const hint = 'Run the same command again with --verbose to see where it happened.';
  return isSystemError(thrown)
    ? failed('system_error', messageOf(thrown), { hint: SYSTEM_HINTS[thrown.code] ?? hint, cause: thrown })
    : failed('unexpected', messageOf(thrown), { hint, cause: thrown });
}

/** Such as "no space left on device (ENOSPC)". */
export function causeOf(error: unknown): string {
  if (!isSystemError(error)) return messageOf(error);
  const description = getSystemErrorMap().get(error.errno ?? 0)?.[1];
  return description === undefined ? error.message : `${description} (${error.code})`;
}

/** Node names no file when a read or a write fails after the file was opened. A draft's name tells a person nothing. */
export function withPath(error: unknown, path: string, draft?: string): unknown {
  if (!isSystemError(error)) return error;
  if (draft !== undefined && error.path === draft)
    return Object.assign(error, { syscall: 'write', path, dest: undefined });
  error.path ??= path;
  return error;
}

/** Runs a synchronous read or write, whose failure then names the file. */
export function onFile<T>(path: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    throw withPath(error, path);
  }
}

interface SystemError extends Error {
  code: string;
  syscall: string;
  errno?: number;
  path?: string;
  dest?: string;
}

function isSystemError(error: unknown): error is SystemError {
  return error instanceof Error && 'syscall' in error && typeof error.syscall === 'string';
}

const FILE_ACTIONS: Readonly<Record<string, string>> = {
  open: 'open',
  read: 'read',
  readlink: 'read',
  scandir: 'list',
  write: 'write',
  fdatasync: 'write',
  close: 'write',
  mkdir: 'create',
  mkdtemp: 'create',
  rename: 'move',
  copyfile: 'copy',
  link: 'link',
  symlink: 'link',
  rm: 'delete',
  rmdir: 'delete',
  unlink: 'delete',
};

const SYSTEM_HINTS: Readonly<Record<string, string>> = {
  ENOSPC: 'Free some space, then run the same command again.',
  EFBIG: 'Raise the limit on file size (ulimit -f), then run the same command again.',
  EACCES: 'Check its owner and permissions, then run the same command again.',
  EROFS: 'Make the file system writable, then run the same command again.',
  ENOENT: 'Another program may have just removed it. Run the same command again.',
};
