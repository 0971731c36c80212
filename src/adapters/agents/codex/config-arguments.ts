// Settings for one run of Codex. They are arguments, so the user's config.toml is never written.
type ConfigValue = string | number | boolean | readonly ConfigValue[] | CodexConfig;

/** A key at the top may be dotted, and is always wtx's own text. Codex merges each table with the user's. */
export interface CodexConfig {
  readonly [key: string]: ConfigValue | undefined;
}

export function configArguments(config: CodexConfig): string[] {
  return definedEntries(config).flatMap(([key, value]) => ['-c', `${key}=${inlineToml(value)}`]);
}

/** An argument holds one value on one line, and smol-toml writes only whole documents. */
function inlineToml(value: ConfigValue): string {
  // JSON's escapes are TOML's too, but TOML also forbids DEL and half a surrogate pair.
  if (typeof value === 'string')
    return JSON.stringify(value.replace(/\p{Surrogate}/gu, '\uFFFD')).replaceAll('\x7f', '\\u007f');
  if (typeof value !== 'object') return String(value);
  if (isList(value)) return `[${value.map(inlineToml).join(',')}]`;
  const pairs = definedEntries(value).map(([key, inner]) => `${inlineToml(key)}=${inlineToml(inner)}`);
  return `{${pairs.join(',')}}`;
}

function isList(value: ConfigValue): value is readonly ConfigValue[] {
  return Array.isArray(value);
}

function definedEntries(table: CodexConfig): [string, ConfigValue][] {
  return Object.entries(table).filter((entry): entry is [string, ConfigValue] => entry[1] !== undefined);
}
