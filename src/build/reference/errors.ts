import { ERROR_CODES, type ErrorKind } from '../../system/error-codes.ts';
import { EXIT_CODES } from '../../system/errors.ts';
import { markdownCode, markdownPage, markdownProse, markdownTable } from './markdown.ts';

const KINDS: readonly [ErrorKind, string][] = [
  ['failed', 'git, a gate, an agent or a service failed'],
  ['usage', 'wrong arguments or settings'],
  ['refused', 'refused, and nothing has changed'],
  ['paused', 'paused, and the same command resumes'],
  ['interrupted', 'interrupted'],
];

export function errorReference(): string {
  return markdownPage('Error reference', [
    'With `--json`, a command that fails prints one of these as `error.code`. [Scripting](scripting.md) shows the whole document, and [Dispatch](dispatch.md) lists the codes of its HTTP replies.',
    ...KINDS.flatMap(([kind, summary]) => [
      `## Exit code ${EXIT_CODES[kind]}: ${summary}`,
      markdownTable(['Code', 'Meaning'], Object.entries(ERROR_CODES[kind]).map(codeRow)),
    ]),
  ]);
}

function codeRow([code, meaning]: [string, string]): string[] {
  return [markdownCode(code), markdownProse(meaning)];
}
