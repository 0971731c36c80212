import { listSignIns } from '../adapters/sign-ins.ts';
import { paint } from '../cli/colours.ts';
import { WtxCommand } from '../cli/command.ts';
import { diagnoseShell } from '../cli/shell/diagnose.ts';
import type { Diagnosis } from '../core/doctor/diagnosis.ts';
import { examine } from '../core/doctor/examine.ts';
import { singleLine } from '../system/text.ts';

interface Report {
  checks: Diagnosis[];
}

const MARKS = {
  ok: paint.green('✓'),
  warn: paint.yellow('!'),
  fail: paint.red('✗'),
  skipped: paint.dim('-'),
};
const NAME_WIDTH = 'credentials'.length;

export default class Doctor extends WtxCommand<typeof Doctor, Report> {
  static override section = 'Set-up' as const;
  static override summary = 'Check the set-up, and say how to mend what is wrong';
  static override description = 'It changes nothing. Exits 1 if a check fails; a warning does not count.';
  static override examples = ['wt doctor'];

  protected async perform(): Promise<Report> {
    return { checks: await examine(this.context, { shell: diagnoseShell, signIns: listSignIns }) };
  }

  protected render({ checks }: Report): string {
    const lines = checks.flatMap(({ name, status, message, fix }) => [
      `${MARKS[status]} ${name.padEnd(NAME_WIDTH)}  ${singleLine(message)}`,
      ...(fix === null ? [] : [`${' '.repeat(NAME_WIDTH + 4)}${paint.cyan(singleLine(fix))}`]),
    ]);
    return lines.join('\n');
  }

  protected override exitCodeFor({ checks }: Report): number {
    return checks.some(({ status }) => status === 'fail') ? 1 : 0;
  }
}
