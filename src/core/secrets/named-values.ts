// Rules for a value that only its name gives away, in each of the ways that files join a name to a value.
import {
  looksGenerated,
  looksLikeKeyWithSymbols,
  looksLikePassword,
  looksLikeRandomPassword,
} from './placeholders.ts';
import { textBefore, type SecretRule } from './secret-rule.ts';

const SECRET_NAME = String.raw`secret|token|(?:api|access|secret|private|signing|encryption|master|license|auth|app|admin|service|subscription|jwt|hmac)[_.-]?key|secret_key_base|_key`;
const PASSWORD_NAME = String.raw`pass(?:word|wd|phrase)|(?:[_.-]|\b|require)(?:pass|pwd)|identified by`;
const STAGE_SUFFIX = String.raw`(?:[_.-]?(?:prod|production|live|staging|dev|value))?`;

/** `name = `, `"name": `, `name => ` and `name: string = `. */
const ASSIGNED = String.raw`["'\]]{0,2}[ \t]{0,20}(?::=|=>|:(?: ?(?:&(?:'static )?)?str(?:ing)? ?=)?|=)[ \t]{0,20}`;
/** `name" value=` in XML, and a `value` that follows its `name` in YAML or JSON. */
const AS_VALUE_FIELD = String.raw`["']?[,\s]\s{0,40}(?:android:)?["']?(?:value|default)["']? ?[:=] ?`;
/** `define('NAME', `, `setToken(`, `getenv('NAME') || `, and `--name ` or `ENV NAME `. */
const BESIDE = String.raw`(?:["'], ?|\(|(?:["'][)\]])? (?:\|\||\?\?|or) |[ \t]{1,20})`;

const QUOTED = String.raw`["'\x60]([^\s"'\x60]{8,500})["'\x60]`;
const BARE = String.raw`([^\s"'\x60]{8,500})(?=\s|$)`;
/** Files in which a value needs no quotes. */
const SETTINGS_FILE =
  /^$|\.(ya?ml|properties|ini|cfg|cnf|conf|toml|sh|bash|zsh|fish|md|txt|env|vars|service|http)$|(^|\/)(\.[^/]+|[^/.]+|Dockerfile[^/]*)$/i;

/** What follows the name. After a loose join any word may follow, so a password there has to look random. */
const JOINS: readonly { rest: string; paths?: RegExp; isLoose?: boolean }[] = [
  { rest: `(?:${ASSIGNED}|${AS_VALUE_FIELD})${QUOTED}` },
  // A default in a shell, Compose or Spring: `${NAME:-value}`.
  { rest: String.raw`:-?([^\s"'{}]{8,500})\}`, isLoose: true },
  { rest: `(?:${ASSIGNED}|${AS_VALUE_FIELD})${BARE}`, paths: SETTINGS_FILE },
  { rest: BESIDE + QUOTED, isLoose: true },
  { rest: String.raw`[ \t]{1,20}${BARE}`, paths: SETTINGS_FILE, isLoose: true },
  // An element of XML or of a property list, then a URL's parameter or a header inside a string.
  { rest: String.raw`(?:"?|</key>\s{0,40}<string)>([^\s<]{8,500})</`, isLoose: true },
  { rest: String.raw`(?:=|: )([\w%.~+/!-]{8,500}={0,2})(?=[&"'\x60])`, isLoose: true },
];

/** A token or a key by name, but one that pages through results, names a record or is published on purpose. */
const HARMLESS_NAME =
  /(page|next|continuation|sync|cursor|csrf|xsrf|idempotency|request|change)[_-]?token|public|publishable|(cache|storage|site|idempotency|partition|sort|object|project|issue|gpg|pgp|pub|host|client)_key/i;
/** Publishable keys, Ethereum addresses, and JWTs, which have a rule of their own. */
const JUDGED_BY_SHAPE = /^(pk|phc)[_.]|^0x[\da-f]{40}$|^eyJ[\w-]+\./i;

/** As in "Refresh the token 1a2b…", where a sentence names a commit. */
const COMMIT_IN_SENTENCE = /^(token|secret) [\da-f]{40}$/i;

const NAMED_VALUE_RULES = JOINS.flatMap(({ rest, paths, isLoose }) => {
  const after = (name: string): { name: string; pattern: RegExp } => ({
    name,
    pattern: new RegExp(`(?:${name})${STAGE_SUFFIX}${rest}`, 'dgi'),
  });
  const isPassword = isLoose ? looksLikeRandomPassword : looksLikePassword;
  return [
    { kind: 'a key or token', ...after(SECRET_NAME), isReal: isSecretByName, paths },
    { kind: 'a password', ...after(PASSWORD_NAME), isReal: isPassword, paths },
  ];
});

/** The rules that can match the text. Each begins with a name that most texts lack, and is slow to compile. */
export function namedValueRulesFor(text: string): SecretRule[] {
  const present = [SECRET_NAME, PASSWORD_NAME].filter((name) => new RegExp(name, 'i').test(text));
  return NAMED_VALUE_RULES.filter(({ name }) => present.includes(name));
}

function isSecretByName(value: string, match: RegExpExecArray): boolean {
  const name = (/[\w-]*$/.exec(textBefore(match))?.[0] ?? '') + (/^[\w-]*/.exec(match[0])?.[0] ?? '');
  if (HARMLESS_NAME.test(name) || JUDGED_BY_SHAPE.test(value)) return false;
  if (COMMIT_IN_SENTENCE.test(match[0]) && textBefore(match).endsWith(' ')) return false;
  return looksGenerated(value) || looksLikeKeyWithSymbols(value);
}
