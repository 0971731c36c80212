// The calls that agents were denied during this command, which the front end adds to its JSON. Any command can run an
// agent, and can fail afterwards, so they do not travel in a workflow's result.

/** Something that an unattended agent tried, and was not allowed to do. */
export interface DeniedCall {
  /** Its role, such as `implementer`. */
  agent: string;
  /** The checkout that it worked in. */
  path: string;
  tool: string;
  /** The command, file or address. */
  input: string;
  /** To follow "because". */
  reason: string;
  /** `agent.headless.allow`, which needs `rules`, or Claude Code's list that has to lose them. Null if none helps. */
  setting: string | null;
  rules: string[];
}

/** The `--json` of any command, with the result or the error that it has to print. */
export type WithDeniedCalls<Document> = Document & { denied?: DeniedCall[] };

let collected: DeniedCall[] | undefined;

/** Nothing is kept until this is called, since a program that uses the library may run for ever. */
export function collectDeniedCalls(): void {
  collected = [];
}

export function recordDeniedCall(call: DeniedCall): void {
  collected?.push(call);
}

/** Adds `denied` to a command's JSON, if anything was. */
export function withDeniedCalls<T extends object>(document: T): WithDeniedCalls<T> {
  return collected?.length ? { ...document, denied: collected } : document;
}
