import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { Command, type Interfaces } from '@oclif/core';
import { services } from '../../adapters/services.ts';
import { openProject } from '../../core/location/index.ts';
import type { StepReport } from '../../core/operations/index.ts';
import type { Context, Project } from '../../core/project/index.ts';
import { withDeniedCalls } from '../../system/denied-calls.ts';
import { badUsage } from '../../system/errors.ts';
import { statIfExists } from '../../system/files.ts';
import { singleLine } from '../../system/text.ts';
import { expandHome } from '../../system/user-directories.ts';
import type { CompletionSource, HelpSection } from '../catalog.ts';
import { globalFlags } from '../flags.ts';
import { printResult, watchOutputStreams } from '../output.ts';
import { terminalUi } from '../ui/terminal-ui.ts';

/** The result of a command that has nothing to report. `--json` prints `{}`. */
export type EmptyResult = Record<string, never>;

/**
 * A command reads its flags, calls one workflow in `perform`, and turns the result into text in `render`.
 * `Result` is what `--json` prints. It has to be a named type, which test/cli/result-types.test.ts checks.
 */
export abstract class WtxCommand<Self extends typeof Command, Result extends object> extends Command {
  static override baseFlags = globalFlags;
  static section: HelpSection;
  /** By the name of an argument or a flag. */
  static completes: Readonly<Record<string, CompletionSource>> = {};

  protected flags!: Interfaces.InferredFlags<typeof globalFlags & Self['flags']>;
  protected args!: Interfaces.InferredArgs<Self['args']>;
  /** Every positional word as typed, for a command that takes any number. */
  protected words!: string[];
  protected context!: Context;

  protected abstract perform(): Promise<Result>;
  /** What goes to stdout without `--json`: nothing, if it is left out. Outside text has to pass through `printable`. */
  protected render?(result: Result): string;

  protected renderDryRun(result: Result): string {
    return renderPlannedSteps(result) ?? this.render?.(result) ?? '';
  }

  /** For a result that is worth printing but is no success, such as a review that says no. */
  protected exitCodeFor?(result: Result): number;

  protected project(): Promise<Project> {
    return openProject(this.context);
  }

  async run(): Promise<void> {
    watchOutputStreams();
    const { json, 'dry-run': dryRun } = await this.readInput();
    const result = await this.perform();
    const render = (): string | undefined => (dryRun ? this.renderDryRun(result) : this.render?.(result));
    const text = json ? JSON.stringify(withDeniedCalls(result), null, 2) : render();
    if (text) printResult(`${text}\n`);
    process.exitCode = this.exitCodeFor?.(result) ?? 0;
  }

  /** Failures are reported in one place, by `runCommandLine`. */
  protected override catch(error: Error): Promise<never> {
    return Promise.reject(error);
  }

  private async readInput(): Promise<Interfaces.InferredFlags<typeof globalFlags>> {
    const { args, strict } = this.ctor;
    // oclif would otherwise fill a missing argument from a piped stdin.
    for (const arg of Object.values(args)) arg.ignoreStdin = true;
    const parsed = await this.parse({ args, strict, flags: this.ctor.flags, baseFlags: globalFlags });
    this.flags = parsed.flags as typeof this.flags;
    this.args = parsed.args as typeof this.args;
    this.words = parsed.raw.filter(({ type }) => type === 'arg').map(({ input }) => input);

    const flags = parsed.flags as Interfaces.InferredFlags<typeof globalFlags>;
    this.context = {
      cwd: await startingDirectory(flags.directory ?? []),
      dryRun: flags['dry-run'],
      assumeYes: flags.yes,
      ui: terminalUi({ assumeYes: flags.yes, verbose: flags.verbose }),
      services,
    };
    return flags;
  }
}

async function startingDirectory(directories: readonly string[]): Promise<string> {
  const path = resolve(...directories.map(expandHome));
  if ((await statIfExists(path))?.isDirectory()) return realpath(path);
  throw badUsage('no_such_directory', `${path} is not a directory.`, { hint: 'Check the path after -C.' });
}

/** The plan of a dry run. Null for a result that has no steps. */
export function renderPlannedSteps(result: object | { steps: readonly StepReport[] }): string | null {
  if (!('steps' in result)) return null;
  const planned = result.steps.filter(({ status }) => status === 'planned');
  if (planned.length === 0) return 'Dry run. There is nothing to do.';
  const lines = planned.map(({ title }, index) => `  ${index + 1}. ${singleLine(title)}`);
  return ['Dry run. These steps would run:', ...lines].join('\n');
}
