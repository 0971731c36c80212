import { inspect } from 'node:util';
import { withDeniedCalls } from '../system/denied-calls.ts';
import { EXIT_CODES, failed, explainError, interrupted } from '../system/errors.ts';
import { interruption } from '../system/interruption.ts';
import { hideSecrets, hideSecretsInCommand } from '../system/secrets.ts';
import { printable } from '../system/text.ts';
import { paintStderr } from './colours.ts';
import { hasPrintedResult, printErrorDirectly, printResult } from './output.ts';
import { fitSentences } from './render/sentences.ts';

/** Prints why a command stopped, and sets the exit code. */
export function reportFailure(thrown: unknown, argv: readonly string[]): void {
  // The line may be too broken to parse, and a script that asked for JSON still has to get it.
  const flags = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
  // Whatever broke after Ctrl-C broke because of it.
  const error = interruption.aborted ? interrupted() : explainError(thrown);
  const clean = (text: string): string => printable(hideSecrets(text));
  const message = clean(error.message);
  const details = error.details.map((line) =>
    error.quotesCommand ? printable(hideSecretsInCommand(line)) : clean(line),
  );
  const hint = error.hint === null ? null : clean(error.hint);
  process.exitCode = EXIT_CODES[error.kind];

  if (flags.includes('--json') && !hasPrintedResult()) {
    const document = { ...error.data, error: { code: error.code, message, hint, details } };
    printResult(`${JSON.stringify(withDeniedCalls(document), null, 2)}\n`);
  }
  const [label, colour] =
    error.kind === 'paused' ? (['paused:', 'yellow'] as const) : (['error:', 'red'] as const);
  const lines = [
    error.kind === 'interrupted'
      ? message
      : `${paintStderr[colour].bold(label)} ${fitSentences(message, process.stderr, label.length + 1)}`,
    ...details.map((line) => `  ${line}`),
    ...(hint === null
      ? []
      : [`${paintStderr.cyan('hint:')} ${fitSentences(hint, process.stderr, 'hint: '.length)}`]),
    ...(flags.includes('--verbose') ? [paintStderr.dim(clean(stackOf(thrown)))] : []),
  ];
  printErrorDirectly(`${lines.join('\n')}\n`);
}

/** Ends the process after an exception or a rejection that nothing caught. The next run resumes, as after a kill. */
export function reportCrash(thrown: unknown, argv: readonly string[]): never {
  // This listener comes last, after the dashboard has left its own screen, where the message would vanish.
  process.once('exit', () => reportFailure(thrown, argv));
  process.exit(EXIT_CODES.failed);
}

/** Hooks, gates and agents need `/bin/sh` and process groups, so every command would fail later, and less clearly. */
export function reportNativeWindows(argv: readonly string[]): void {
  const hint =
    'Install Node and wtx inside WSL, and run it there: https://learn.microsoft.com/windows/wsl/install';
  reportFailure(failed('unsupported_system', 'wtx does not run on Windows itself.', { hint }), argv);
}

/** Stacks alone: the other fields of a library's error can hold a whole request. */
function stackOf(thrown: unknown): string {
  if (!(thrown instanceof Error)) return inspect(thrown);
  return `${thrown.stack ?? ''}${thrown.cause === undefined ? '' : `\nCaused by: ${stackOf(thrown.cause)}`}`;
}
