export interface SecretRule {
  /** To follow "looks like". */
  kind: string;
  /** The secret is the first group that matched or, without one, the whole match. */
  pattern: RegExp;
  isReal: (value: string, match: RegExpExecArray) => boolean;
  /** The rule is for these paths only. Text that is in no file has the empty path. */
  paths?: RegExp;
}

/** Enough of the text before a match to hold the start of a name. */
export function textBefore({ input, index }: RegExpExecArray): string {
  return input.slice(Math.max(0, index - 40), index);
}
