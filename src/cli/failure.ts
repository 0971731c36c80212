import { inspect } from 'node:util';
import { EXIT_CODES, failed, interrupted, messageOf, WtxError } from '../system/errors.ts';
import { interruption } from '../system/interruption.ts';
import { hideSecrets } from '../system/secrets.ts';
import { printable } from '../system/text.ts';
import { paintStderr } from './colours.ts';

/** Prints why a command stopped, and sets the exit code. */
export function reportFailure(thrown: unknown, output: { json: boolean; verbose: boolean }): void {
  const error = explain(thrown);
  const clean = (text: string): string => printable(hideSecrets(text));
  const message = clean(error.message);
  const details = error.details.map(clean);
  const hint = error.hint === null ? null : clean(error.hint);
  process.exitCode = EXIT_CODES[error.kind];

  if (output.json) {
    const document = { ...error.data, error: { code: error.code, message, hint, details } };
    process.stdout.write(`${JSON.stringify(document, null, 2)}\n`);
  }
  const label = error.kind === 'paused' ? paintStderr.yellow.bold('paused:') : paintStderr.red.bold('error:');
  const lines = [
    error.kind === 'interrupted' ? message : `${label} ${message}`,
    ...details.map((line) => `  ${line}`),
    ...(hint === null ? [] : [`${paintStderr.cyan('hint:')} ${hint}`]),
    ...(output.verbose ? [paintStderr.dim(clean(stackOf(thrown)))] : []),
  ];
  process.stderr.write(`${lines.join('\n')}\n`);
}

function explain(thrown: unknown): WtxError {
  // Whatever broke after Ctrl-C broke because of it.
  if (interruption.aborted) return interrupted();
  if (thrown instanceof WtxError) return thrown;
  const hint = 'Run the same command again with --verbose to see where it happened.';
  const isSystemError = thrown instanceof Error && 'syscall' in thrown;
  return failed(isSystemError ? 'system_error' : 'unexpected', messageOf(thrown), { hint });
}

/** Stacks alone: the other fields of a library's error can hold a whole request. */
function stackOf(thrown: unknown): string {
  if (!(thrown instanceof Error)) return inspect(thrown);
  return `${thrown.stack ?? ''}${thrown.cause === undefined ? '' : `\nCaused by: ${stackOf(thrown.cause)}`}`;
}
