import type { Call, Reply } from './http.ts';

/**
 * `down` drops the connection, and `lost-reply` does so once the call has taken effect. `hang` never answers.
 * `rate-limit` is each forge's usual one; `429` is that status with `retry-after`. A `Reply` is sent as it is.
 */
export type FaultKind = 'down' | '502' | 'rate-limit' | '429' | 'lost-reply' | 'hang' | Reply;

export interface FaultOptions {
  /** Only these calls count: any `write`, one kind of write, or a pattern over the method, the path and the body. */
  match?: CallPattern;
  /** The first call to fail, counted from now. 1 by default. */
  nth?: number;
  /** How many fail from there on. 1 by default; Infinity lasts until `heal()`. */
  times?: number;
  /** Whether the call takes effect first. */
  when?: 'before' | 'after';
  /** How soon a rate limit says that it ends. An hour by default. */
  resetInMs?: number;
}

/** The same write, as each forge spells it. */
const WRITES = {
  write: /./,
  open: /^POST \S+\/(pulls|merge_requests) /,
  update: /^(PATCH|PUT) \S+\/(pulls|merge_requests)\/\d+ |PullRequestToDraft|ReadyForReview/,
  merge:
    /^(PUT|POST) \S+\/merge(-async)? |enqueuePullRequest|enablePullRequestAutoMerge|^POST \S+\/merge_trains/,
  comment: /addComment|updateIssueComment|^\S+ \S+\/merge_requests\/\d+\/notes|\/issues\/(\d+\/)?comments/,
  thread: /"event":"COMMENT"|^POST \S+\/discussions /,
  reply: /ThreadReply|^POST \S+\/discussions\/\w+\/notes /,
  resolve: /resolveReviewThread|^PUT \S+\/discussions/,
  approve: /"event":"APPROVED?"|^POST \S+\/approve /,
  reviewer: /requested_reviewers|SetReviewers|Rereview/,
  label: /addLabelsToLabelable|"add_labels"|"labels":\[\d/,
  issue: /(create|close)Issue|^\S+ \S+\/issues/,
};

export type CallPattern = RegExp | keyof typeof WRITES;

export function matches(call: Call, pattern: CallPattern = /./) {
  return typeof pattern === 'string'
    ? call.isWrite && WRITES[pattern].test(call.text)
    : pattern.test(call.text);
}

export class Fault {
  private seen = 0;
  announce = () => {};
  /** Settles once a call has met the fault: the moment to kill a process that hangs. */
  readonly struck = new Promise<void>((resolve) => (this.announce = resolve));

  constructor(
    readonly kind: FaultKind,
    private readonly options: FaultOptions,
  ) {}

  get takesEffect() {
    return this.kind === 'lost-reply' || this.options.when === 'after';
  }

  /** Counts the call. */
  catches(call: Call) {
    const { match, nth = 1, times = 1 } = this.options;
    if (!matches(call, match)) return false;
    this.seen += 1;
    return this.seen >= nth && this.seen < nth + times;
  }

  /** Null for no reply at all. */
  reply(type: 'github' | 'gitlab' | 'gitea', call: Call): Reply | null {
    const {
      kind,
      options: { resetInMs = 3_600_000 },
    } = this;
    if (typeof kind === 'object') return kind;
    if (kind === '502') return { status: 502, body: '<h1>Bad Gateway</h1>' };
    if (kind !== 'rate-limit' && kind !== '429') return null;
    if (kind === '429' || type !== 'github') return tooManyRequests(resetInMs);
    const headers = {
      'x-ratelimit-remaining': '0',
      'x-ratelimit-reset': String(Math.ceil((Date.now() + resetInMs) / 1000)),
    };
    const message = 'API rate limit exceeded';
    return call.url.pathname.endsWith('/graphql')
      ? { status: 200, headers, body: { errors: [{ type: 'RATE_LIMITED', message }] } }
      : { status: 403, headers, body: { message } };
  }
}

export function tooManyRequests(waitMs: number): Reply {
  return { status: 429, headers: { 'retry-after': String(Math.ceil(waitMs / 1000)) }, body: 'Retry later' };
}
