// The usage limit that an agent's account has reached. It is stored for the user, since it holds in every repository.
import { rm } from 'node:fs/promises';
import * as z from 'zod';
import { hasCode, paused, type WtxError } from '../../../system/errors.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../../system/json-documents.ts';
import { listFolderOrEmpty } from '../../../system/lenient-reads.ts';
import { peekJson, textField } from '../../../system/plain-json.ts';
import { userPath } from '../../../system/user-directories.ts';
import type { Agent, AgentAnswer, AgentQuestion, ReachedLimit } from '../../contracts/index.ts';
import { formatClockTime } from '../status/describe-reason.ts';

const schema = z.object({
  /** The first refusal of those that have followed one another. */
  reachedAt: z.iso.datetime(),
  endsAt: z.iso.datetime(),
  /** The provider named no time, so `endsAt` is only when wtx tries again. */
  isEstimate: z.boolean(),
});
export type UsageLimit = z.infer<typeof schema>;

export const USAGE_LIMIT_FORMAT: DocumentFormat<UsageLimit> = { version: 1, schema, disposable: true };

type Account = Pick<Agent, 'account'>;

const MINUTE_MS = 60_000;
const PAUSE_MS = { shortest: MINUTE_MS, longest: 60 * MINUTE_MS };
/** An agent retries by itself for some minutes, so a refusal this soon after a pause belongs to the same limit. */
const SAME_LIMIT_MS = 15 * MINUTE_MS;
/** The longest limit lasts a week. A later time is a mistake, which must not stop all work. */
const LONGEST_LIMIT_MS = 8 * 24 * 60 * MINUTE_MS;

export const AFTER_LIMIT_PROMPT =
  'A usage limit interrupted you, and has ended. Continue from where you stopped.';
export const CLEAR_LIMIT_HINT = 'If it has ended already: wt limit --clear';

/** Null unless a limit holds now. */
export async function readUsageLimit(agent: Account): Promise<UsageLimit | null> {
  const limit = await readDocument(limitFile(agent), USAGE_LIMIT_FORMAT);
  return limit !== null && Date.parse(limit.endsAt) > Date.now() ? limit : null;
}

/** Whether the limit with this end still holds. A status has no settings to name the account by, so each is looked at. */
export function isLimitInForce(endsAt: string): boolean {
  return Date.parse(endsAt) > Date.now() && findLimitedAccount(endsAt) !== null;
}

/** The account whose limit ends then. Null if that limit has been cleared or replaced. */
export function findLimitedAccount(endsAt: unknown): Account | null {
  const endOf = (file: string): string | null => textField(peekJson(limitsPath(file)), 'endsAt');
  const file = listFolderOrEmpty(limitsPath()).find(
    (name) => name.endsWith('.json') && endOf(name) === endsAt,
  );
  return file === undefined ? null : { account: file.replace(/\.json$/, '') };
}

export function recordUsageLimit(agent: Account, reached: ReachedLimit): Promise<UsageLimit> {
  return updateDocument(limitFile(agent), USAGE_LIMIT_FORMAT, (last) =>
    limitAfterRefusal(last, reached, Date.now()),
  );
}

export function clearUsageLimit(agent: Account): Promise<void> {
  return rm(limitFile(agent), { force: true });
}

/** After a run that was not refused, the next refusal begins with the shortest pause again. */
export async function forgetEndedLimit(agent: Account): Promise<void> {
  const last = await readDocument(limitFile(agent), USAGE_LIMIT_FORMAT);
  if (last !== null && Date.parse(last.endsAt) <= Date.now()) await clearUsageLimit(agent);
}

/** Without a usable time, each pause is as long as the limit has lasted so far, within bounds. */
export function limitAfterRefusal(
  last: UsageLimit | null,
  { endsAt }: ReachedLimit,
  now: number,
): UsageLimit {
  const iso = (ms: number): string => new Date(ms).toISOString();
  const named = Date.parse(endsAt ?? '');
  if (named > now && named < now + LONGEST_LIMIT_MS)
    return { reachedAt: iso(now), endsAt: iso(named), isEstimate: false };
  if (last !== null && Date.parse(last.endsAt) > now) return last;
  const isSame = last?.isEstimate === true && now - Date.parse(last.endsAt) < SAME_LIMIT_MS;
  const reachedAt = isSame ? Date.parse(last.reachedAt) : now;
  const pause = Math.min(Math.max(now - reachedAt, PAUSE_MS.shortest), PAUSE_MS.longest);
  return { reachedAt: iso(reachedAt), endsAt: iso(now + pause), isEstimate: true };
}

export function describeUsageLimit({ endsAt, isEstimate }: UsageLimit): string {
  const time = formatClockTime(endsAt);
  return isEstimate
    ? `The agent's account is rate limited, with no end given. The next try is at ${time}.`
    : `The agent's account is at its usage limit until ${time}.`;
}

/** `costUsd` is what the run had cost before it was refused. It travels as the cause, for `costBeforeLimit`. */
export function usageLimitError(limit: UsageLimit, costUsd = 0): WtxError {
  return paused('usage_limit', describeUsageLimit(limit), {
    hint: `Nothing has failed, and the same command resumes then. ${CLEAR_LIMIT_HINT}`,
    data: { resumesAt: limit.endsAt },
    cause: costUsd,
  });
}

/** Throws `usage_limit` in place of a failed answer, which a caller would count, report or pay for again. */
export async function askWithinLimit<T>(agent: Agent, question: AgentQuestion<T>): Promise<AgentAnswer<T>> {
  const known = await readUsageLimit(agent);
  if (known !== null) throw usageLimitError(known);
  const answer = await agent.ask(question);
  if (answer.ok) await forgetEndedLimit(agent);
  if (answer.ok || answer.limit === undefined) return answer;
  throw usageLimitError(await recordUsageLimit(agent, answer.limit), answer.costUsd);
}

/** What a run had cost when a limit refused it. Zero for any other error. */
export function costBeforeLimit(error: unknown): number {
  return hasCode(error, 'usage_limit') && error instanceof Error && typeof error.cause === 'number'
    ? error.cause
    : 0;
}

function limitFile({ account = 'default' }: Account): string {
  return limitsPath(`${account}.json`);
}

function limitsPath(...parts: string[]): string {
  return userPath('state', 'limits', ...parts);
}
