import { namedValueRulesFor } from './named-values.ts';
import { CONTEXT_RULES, TOKEN_RULES } from './own-rules.ts';
import { runSecretlint, type SecretSpan } from './secretlint.ts';

/** Text is scanned a window at a time, which bounds the scanner's memory. The margins hold what crosses an edge. */
const WINDOW = 500_000;
const MARGIN = 16_000;

/** Where the secrets in a text are, in order and never overlapping. `path` is empty for text that is in no file. */
export async function findSecretsInText(text: string, path = ''): Promise<SecretSpan[]> {
  const spans: SecretSpan[] = [];
  for (let from = 0; from < text.length; from += WINDOW) {
    const offset = Math.max(0, from - MARGIN);
    const part = text.slice(offset, from + WINDOW + MARGIN);
    for (const { kind, start, end } of [...(await runSecretlint(part, path)), ...matchOwnRules(part, path)]) {
      if (offset + start >= from && offset + start < from + WINDOW)
        spans.push({ kind, start: offset + start, end: offset + end });
    }
  }
  return joinOverlapping(spans);
}

export function joinOverlapping(spans: readonly SecretSpan[]): SecretSpan[] {
  const joined: SecretSpan[] = [];
  for (const span of spans.toSorted((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (last && span.start < last.end) last.end = Math.max(last.end, span.end);
    else joined.push({ ...span });
  }
  return joined;
}

export function matchOwnRules(text: string, path = ''): SecretSpan[] {
  const rules = [...TOKEN_RULES, ...CONTEXT_RULES, ...namedValueRulesFor(text)].filter(
    ({ paths }) => paths?.test(path) ?? true,
  );
  return rules.flatMap(({ kind, pattern, isReal }) =>
    [...text.matchAll(pattern)].flatMap((match) => {
      const [whole, ...groups]: ([number, number] | undefined)[] = match.indices ?? [];
      const [start, end] = groups.find((group) => group !== undefined) ?? whole ?? [0, 0];
      return isReal(text.slice(start, end), match) ? [{ kind, start, end }] : [];
    }),
  );
}
