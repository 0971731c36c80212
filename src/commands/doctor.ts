import { listSignIns } from '../adapters/sign-ins.ts';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { paint } from '../cli/colours.ts';
import { adapterAndServerFileKinds, diagnoseClaudePlugin, diagnoseShell } from '../cli/doctor-checks.ts';
import { fitSentences } from '../cli/render/sentences.ts';
import { singleLine } from '../system/text.ts';
import { runDoctor, type DoctorReport } from '../workflows/doctor/doctor.ts';

const MARKS = {
  ok: paint.green('✓'),
  warn: paint.yellow('!'),
  fail: paint.red('✗'),
  skipped: paint.dim('-'),
};
const NAME_WIDTH = 'credentials'.length;

export default class Doctor extends WtxCommand<typeof Doctor, DoctorReport> {
  static override section = 'Set-up' as const;
  static override summary = 'Check the set-up, and say how to fix what is wrong';
  static override description =
    'It also names damaged files, and unfinished operations with the command that resumes each. It changes nothing. Exits 1 if a check fails; a warning does not count.';
  static override examples = ['wt doctor'];

  protected perform(): Promise<DoctorReport> {
    return runDoctor(this.context, {
      shell: diagnoseShell,
      plugin: diagnoseClaudePlugin,
      signIns: listSignIns,
      storedFiles: adapterAndServerFileKinds,
    });
  }

  protected override render({ checks }: DoctorReport): string {
    const fit = (text: string): string => fitSentences(singleLine(text), process.stdout, NAME_WIDTH + 4);
    const lines = checks.flatMap(({ name, label = name, status, message, fix }) => [
      `${MARKS[status]} ${label.padEnd(NAME_WIDTH)}  ${fit(message)}`,
      ...(fix === null ? [] : [`${' '.repeat(NAME_WIDTH + 4)}${paint.cyan(fit(fix))}`]),
    ]);
    return lines.join('\n');
  }

  protected override exitCodeFor({ checks }: DoctorReport): number {
    return checks.some(({ status }) => status === 'fail') ? 1 : 0;
  }
}
