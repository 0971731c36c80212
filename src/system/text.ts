import { stripVTControlCharacters } from 'node:util';
import { closest, distance } from 'fastest-levenshtein';

/** Control characters other than tab and newline, and the marks that reorder what a line shows. */
const UNPRINTABLE = /[^\P{Cc}\t\n]|[\u202A-\u202E\u2066-\u2069]/gu;

const MOST_LISTED = 10;

/** Makes outside text (tickets, diffs, models) safe to put on a terminal. */
export function printable(text: string): string {
  return stripVTControlCharacters(text).replace(UNPRINTABLE, '');
}

export function singleLine(text: string): string {
  return printable(text).replace(/\s+/g, ' ').trim();
}

/** Forges and trackers ignore letter case in the names of people, labels, states and teams. */
export function sameName(first: string, second: string): boolean {
  return first.toLowerCase() === second.toLowerCase();
}

export function linesOf(text: string): string[] {
  return text.split(/\r?\n/).filter((line) => line.trim() !== '');
}

/** Unlike `split`, it takes no memory for each line. */
export function countLineBreaks(text: string | Buffer): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) count += 1;
  return count;
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : nouns}`;
}

/** Marks the cut, and never splits a character. */
export function shorten(text: string, longest: number): string {
  const characters = Array.from(text);
  return characters.length > longest ? `${characters.slice(0, longest).join('')}…` : text;
}

/** The first few lines of a list, and then one that counts the rest. */
export function truncateList(lines: readonly string[]): string[] {
  if (lines.length <= MOST_LISTED) return [...lines];
  return [...lines.slice(0, MOST_LISTED - 1), `and ${lines.length - MOST_LISTED + 1} more`];
}

/** Names joined for a sentence, ending in "and 3 more" if there are many. */
export function joinTruncated(names: readonly string[]): string {
  const more = names.length - MOST_LISTED;
  return `${names.slice(0, MOST_LISTED).join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}

/** Cuts the middle out of a program's output: a compiler's first error and a test runner's summary are at its ends. */
export function truncateMiddle(
  lines: readonly string[],
  most: number,
  gap = `… ${plural(lines.length - most, 'line')} left out …`,
): readonly string[] {
  if (lines.length <= most) return lines;
  return [...lines.slice(0, most / 2), gap, ...lines.slice(-most / 2)];
}

/** The candidate that `typed` is probably a typo for. */
export function closestMatch(typed: string, candidates: readonly string[]): string | null {
  if (candidates.length === 0) return null;
  const best = closest(typed, candidates);
  return distance(typed, best) <= Math.max(2, Math.floor(typed.length / 3)) ? best : null;
}

/** Quotes a word for a command that a person will paste into a shell. */
export function shellWord(word: string): string {
  return /^[\p{L}\p{N}_@%+:,./-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function formatDuration(ms: number): string {
  const seconds = Math.round(ms / 1000);
  if (seconds < 10) return `${(ms / 1000).toFixed(1)}s`;
  if (seconds < 60) return `${seconds}s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes}m ${seconds % 60}s`;
  const hours = Math.floor(minutes / 60);
  return hours < 24 ? `${hours}h ${minutes % 60}m` : `${Math.floor(hours / 24)}d ${hours % 24}h`;
}

/** Such as "5m ago". */
export function formatAge(isoTime: string): string {
  const ms = Date.now() - Date.parse(isoTime);
  return ms < 10_000 ? 'just now' : `${formatDuration(ms).split(' ')[0] ?? ''} ago`;
}

export function formatSize(bytes: number): string {
  return bytes >= 1e9 ? `${(bytes / 1e9).toFixed(1)} GB` : `${Math.ceil(bytes / 1e6)} MB`;
}

export function formatCost(usd: number): string {
  return `$${usd.toFixed(2)}`;
}

/** Such as "$0.42 · 12.0k tokens in, 800 out". An agent may report only one of the two. Empty if it reports neither. */
export function formatSpending({
  costUsd,
  tokens,
}: {
  costUsd: number;
  tokens?: Record<'input' | 'cached' | 'output', number>;
}): string {
  const count = (n: number): string =>
    n < 1e3 ? String(n) : n < 1e6 ? `${(n / 1e3).toFixed(1)}k` : `${(n / 1e6).toFixed(1)}M`;
  const { input = 0, cached = 0, output = 0 } = tokens ?? {};
  const used =
    output > 0 &&
    `${count(input)} tokens in, ${cached > 0 ? `${count(cached)} cached, ` : ''}${count(output)} out`;
  return [costUsd >= 0.005 && formatCost(costUsd), used].filter(Boolean).join(' · ');
}

/** A pattern that matches `text` literally. */
export function escapeRegExp(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
}
