import { shorten, singleLine } from '../../../system/text.ts';
import type { CheckName } from '../../../core/settings/schema/finish.ts';
import { untrusted, UNTRUSTED_NOTICE } from '../../../core/agents/untrusted-text.ts';

export interface Problem {
  check: CheckName;
  file: string | null;
  line: number | null;
  message: string;
  /** It warns even where its check blocks. */
  minor?: boolean;
}

const LONGEST_QUOTE = 300;

export function describeProblem({ file, line, message }: Problem): string {
  const place = file === null ? '' : `${file}${line === null ? '' : `:${line}`}: `;
  return singleLine(place + message);
}

export function quote(text: string): string {
  return `"${shorten(singleLine(text), LONGEST_QUOTE)}"`;
}

/** Ready to paste into an agent. Reviewers' words and lines of code are fenced as data. */
export function fixPrompt(problems: readonly Problem[]): string {
  return [
    'These problems keep this branch from being merged. Read each place, and fix the cause with the smallest change. ' +
      'If one is mistaken, say why and leave the code alone. Then run `wt commit`.',
    untrusted('problems', problems.map((problem) => `- ${describeProblem(problem)}`).join('\n')),
    UNTRUSTED_NOTICE,
  ].join('\n\n');
}
