// Codex tells of a usage limit only in prose. Hooks load this, so it stays free of zod.
import type { ReachedLimit } from '../../../core/contracts/index.ts';

const LIMIT = /hit your usage limit|last status: 429\b|\brate limit (reached|exceeded)/i;
/** In local time, such as "Jan 4th, 2027 9:59 PM". A time on the same day has no date. */
const END = /try again at (?:(\w{3} \d+)\w\w, (\d{4}) )?(\d+:\d\d [AP]M)/i;
/** The time is cut to its minute, so the limit is surely over only when that minute is. */
const MINUTE_MS = 60_000;

/** Undefined for any other failure, such as an account without credit, which no waiting ends. */
export function limitInMessage(message: string, saidAt = new Date()): ReachedLimit | undefined {
  if (!LIMIT.test(message)) return undefined;
  const [, day, year, time] = END.exec(message) ?? [];
  const date = day === undefined ? saidAt.toDateString() : `${day} ${year}`;
  const end = time === undefined ? NaN : Date.parse(`${date} ${time}`) + MINUTE_MS;
  return { endsAt: Number.isNaN(end) ? null : new Date(end).toISOString() };
}
