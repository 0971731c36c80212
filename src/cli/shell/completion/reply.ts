import type { CompletionCandidate } from './offers.ts';
import { escapeForBash, splitShellLine } from './shell-words.ts';

export interface CompletionInput {
  shell: string;
  /** As typed, up to the cursor. */
  line: string;
  /** The end of `line` that bash will replace. It breaks words at `=`, `:` and quotes too. */
  replaced?: string;
}

const CONTROL_CHARACTER = /\p{Cc}/gu;

/**
 * A reply's first line is `files` or `directories`, which the shell completes by itself, or `words`, followed by
 * one candidate a line. zsh and fish match and quote candidates by their user's own rules; for the others we do.
 */
export function formatCompletionReply(
  request: CompletionInput,
  candidates: readonly CompletionCandidate[],
): string {
  const safe = candidates.filter(({ value }) => value.search(CONTROL_CHARACTER) === -1);
  return ['words', ...linesFor(request, safe)].join('\n');
}

function linesFor(
  { shell, line, replaced = '' }: CompletionInput,
  candidates: readonly CompletionCandidate[],
): string[] {
  if (shell === 'fish') return candidates.map((candidate) => described(candidate, '\t', (text) => text));
  if (shell === 'zsh') {
    return candidates.map((candidate) => described(candidate, ':', (text) => text.replace(/[:\\]/g, '\\$&')));
  }
  const { current } = splitShellLine(line);
  const values = candidates.map(({ value }) => value).filter((value) => value.startsWith(current));
  if (shell === 'powershell') return values.map(quoteForPowerShell);
  const kept = splitShellLine(line.slice(0, line.length - replaced.length));
  return values.map((value) => escapeForBash(value.slice(kept.current.length), kept.openQuote));
}

function described(
  { value, description }: CompletionCandidate,
  separator: string,
  escape: (text: string) => string,
): string {
  if (!description) return escape(value);
  return escape(value) + separator + escape(description.replace(CONTROL_CHARACTER, ' ').replace(/\.$/, ''));
}

/** PowerShell takes typographic quotes for quotes too. */
function quoteForPowerShell(value: string): string {
  return /^[\w./=-]+$/.test(value) ? value : `'${value.replace(/['\u2018-\u201B]/g, '$&$&')}'`;
}
