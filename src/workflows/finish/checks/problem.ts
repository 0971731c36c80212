import { shorten, singleLine } from '../../../system/text.ts';
import type { FinishCheckName } from '../../../core/settings/schema/workflow.ts';
import { fenceUntrusted, UNTRUSTED_NOTICE } from '../../../core/agents/untrusted-text.ts';

export interface PreMergeProblem {
  check: FinishCheckName;
  file: string | null;
  line: number | null;
  message: string;
  /** It warns even where its check blocks. */
  minor?: boolean;
}

const LONGEST_QUOTE = 300;

export function describePreMergeProblem({ file, line, message }: PreMergeProblem): string {
  const place = file === null ? '' : `${file}${line === null ? '' : `:${line}`}: `;
  return singleLine(place + message);
}

export function quoteInProblem(text: string): string {
  return `"${shorten(singleLine(text), LONGEST_QUOTE)}"`;
}

/** Ready to paste into an agent. Reviewers' words and lines of code are fenced as data. */
export function promptToFixProblems(problems: readonly PreMergeProblem[]): string {
  return [
    'These problems keep this branch from being merged. Read each place, and fix the cause with the smallest change. ' +
      'If one is mistaken, say why and leave the code alone. Then run `wt commit`.',
    fenceUntrusted('problems', problems.map((problem) => `- ${describePreMergeProblem(problem)}`).join('\n')),
    UNTRUSTED_NOTICE,
  ].join('\n\n');
}
