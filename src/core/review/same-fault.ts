// Whether two reports are of one fault. In doubt they are two: a repeat costs the reader a moment, and a wrong merge hides a fault.
import type { ReviewerReport } from './findings.ts';

/** How far apart reviewers may place one fault. */
export const NEARBY_LINES = 5;

/** Words that say nothing about which fault is meant. */
const FILLER = new Set(
  `a an the it its this that these is are was were be been being has have had does do of in on at to for from by with
  into via through and or as so which when here can could may might will would allow allows allowing permit permits
  enable enables cause causes causing lead leads possible possibly potential potentially vulnerability vulnerable
  risk bug issue problem`.split(/\s+/),
);

type Claim = Pick<ReviewerReport, 'title' | 'evidence'>;

/**
 * The titles mostly share their words, and one has no word that the other lacks. For reports on one line, the word may be
 * in the other's evidence. Elsewhere that proves nothing, since evidence quotes the neighbouring lines.
 */
export function saysTheSame(a: Claim, b: Claim, areOnOneLine: boolean): boolean {
  if (hasSameTitle(a, b)) return true;
  const [first, second] = [keyWords(a.title), keyWords(b.title)];
  const shared = first.filter((word) => second.includes(word)).length;
  const shortest = Math.min(first.length, second.length);
  if (shared < 2 || shared * 2 <= shortest) return false;
  if (shared === shortest) return true;
  // "No check of user" and "No check of order" follow one pattern, and each one's evidence may well name both.
  const swapsOneWord =
    first.length === second.length && first.filter((word, at) => word !== second[at]).length === 1;
  if (!areOnOneLine || swapsOneWord || (namesOtherCode(a, second) && namesOtherCode(b, first))) return false;
  const isFoundIn = (words: string[], { title, evidence }: Claim): boolean => {
    const known = new Set(keyWords(`${title} ${evidence}`));
    return words.every((word) => known.has(word));
  };
  return isFoundIn(first, b) || isFoundIn(second, a);
}

/** Whether the title has a name in backticks that is not among the words. */
function namesOtherCode({ title }: Claim, words: readonly string[]): boolean {
  return (title.match(/`[^`]+`/g) ?? []).flatMap(keyWords).some((name) => !words.includes(name));
}

/** Groups of reports that are each one fault, whatever order they come in. */
export function groupByFault(given: readonly ReviewerReport[]): ReviewerReport[][] {
  const sortKey = ({ file, line, title, reviewer, evidence }: ReviewerReport): string =>
    JSON.stringify([file, line, title, reviewer, evidence]);
  const reports = given.toSorted(
    (a, b) =>
      (a.file ?? '').localeCompare(b.file ?? '') ||
      (a.line ?? 0) - (b.line ?? 0) ||
      sortKey(a).localeCompare(sortKey(b)),
  );
  const pairs = reports.flatMap((a, at) =>
    reports.slice(at + 1).flatMap((b) => (isSameFault(a, b) ? [{ a, b, gap: lineGap(a, b) }] : [])),
  );
  const groups = new Map(reports.map((report) => [report, [report]]));
  // The nearest pair first, so that a fault that is repeated on several lines is matched line by line.
  for (const { a, b } of pairs.sort((x, y) => x.gap - y.gap)) {
    const [ours = [], theirs = []] = [groups.get(a), groups.get(b)];
    // Every report must match every other, or a vague one would join two different faults.
    if (ours === theirs || !ours.every((one) => theirs.every((other) => isSameFault(one, other)))) continue;
    const joined = [...ours, ...theirs];
    for (const report of joined) groups.set(report, joined);
  }
  return [...new Set(groups.values())];
}

function isSameFault(a: ReviewerReport, b: ReviewerReport): boolean {
  if (a.file !== b.file || (a.file === null && a.reportedAt !== b.reportedAt)) return false;
  if (a.reviewer !== b.reviewer) return lineGap(a, b) <= NEARBY_LINES && saysTheSame(a, b, a.line === b.line);
  // A reviewer gives one finding for each cause, so two of its own are one only if it repeated itself.
  return (
    a.line === b.line &&
    a.removedLine === b.removedLine &&
    a.reportedAt === b.reportedAt &&
    hasSameTitle(a, b)
  );
}

/** A report on a whole file is near each of its lines, and nearest to none. */
function lineGap({ line: a }: ReviewerReport, { line: b }: ReviewerReport): number {
  if (a === b) return 0;
  return a === null || b === null ? NEARBY_LINES : Math.abs(a - b);
}

function hasSameTitle(a: Claim, b: Claim): boolean {
  const fold = ({ title }: Claim): string =>
    title
      .normalize()
      .toLowerCase()
      .replace(/[\s`'".\u200B-\u200D\u2060]/gu, '');
  return fold(a) === fold(b);
}

/** Without their endings, in order, each once. A filler word is kept where it is a name, as in `a` or "fault A". */
function keyWords(text: string): string[] {
  const words = text.normalize().match(/`\w`|[\p{L}\p{N}_$]+|[<>=!]=+|[<>]/gu) ?? [];
  const kept = words.filter((word, at) => !FILLER.has(word.toLowerCase()) || (word === 'A' && at > 0));
  const stems = kept.map((word) =>
    word
      .toLowerCase()
      .replaceAll('`', '')
      .replace(/(?<=\p{L}{3})(ions?|ing|ed|es|e|(?<!s)s)$/u, ''),
  );
  return [...new Set(stems)];
}
