// The rules that secretlint's preset lacks. Every repetition before a fixed part is bounded, so that no text is slow to scan.
import { isPlaceholder, looksGenerated, looksLikePassword, looksLikeToken } from './placeholders.ts';

export interface SecretRule {
  /** To follow "looks like". */
  kind: string;
  /** The secret is the first group that matched or, without one, the whole match. */
  pattern: RegExp;
  isReal: (value: string, match: RegExpExecArray) => boolean;
  /** The rule is for these paths only. Text that is in no file has the empty path. */
  paths?: RegExp;
}

const TOKEN_SHAPES: Readonly<Record<string, RegExp>> = {
  'an AWS access key': /(?:AKIA|ASIA)[A-Z2-7]{16}\b/,
  'an Amazon Bedrock key': /ABSK[A-Za-z\d+/]{100,}=*/,
  'a Google API key': /AIza[\w-]{35}(?![\w-])/,
  'a Google OAuth secret': /GOCSPX-[\w-]{28}|ya29\.[\w-]{50,}|1\/\/0[\w-]{60,}/,
  'an Azure client secret': /[\w~.]{3}\dQ~[\w~.-]{31,34}/,
  'an Anthropic key': /sk-ant-[a-z]{3,8}\d\d-[\w-]{80,}/,
  'an OpenAI key': /sk-(?:proj|svcacct|admin)-[\w-]{40,}|sk-[A-Za-z\d]{48}\b/,
  "a model provider's key":
    /sk-or-v1-[\da-f]{64}|(?:pplx|xai)-[A-Za-z\d]{48,}|r8_[A-Za-z\d]{37}\b|sk-[\da-f]{32}\b/,
  'a GitHub token': /github_pat_\w{60,}/,
  'a GitLab token': /gl(?:dt|rt|ptt|ft|cbt|oas|soat|agent|imt|ffct)-[\w-]{20,}|GR1348941[\w-]{20}/,
  'a PyPI token': /pypi-AgE[\w-]{50,}/,
  "a package registry's token":
    /rubygems_[\da-f]{48}|oy2[a-z\d]{43}\b|AKCp[A-Za-z\d]{69}|CLOJARS_[a-z\d]{60}/,
  'a Stripe key': /[sr]k_live_[A-Za-z\d]{24,}|whsec_[A-Za-z\d+/]{32,}/,
  'a Square token': /sq0(?:atp|csp)-[\w-]{22,}/,
  'a Slack token': /xoxe[.-][\w.-]{100,}/,
  'a Telegram bot token': /\d{8,10}:AA[\w-]{33}(?![\w-])/,
  'a SendGrid key': /SG\.[\w-]{22}\.[\w-]{43}/,
  "a mail service's key": /key-[\da-f]{32}\b|[\da-f]{32}-us\d{1,2}\b|xkeysib-[\da-f]{64}-\w{16}/,
  'a Twilio key': /SK[\da-f]{32}\b/,
  'a DigitalOcean token': /do[opr]_v1_[\da-f]{64}/,
  "a hosting service's token":
    /HRKU-[\w-]{36,}|fm2_[A-Za-z\d+/]{100,}|fo1_[\w-]{43}|nfp_[A-Za-z\d]{36}|sha256~[\w-]{43}/,
  "a database service's token": /pscale_(?:tkn|pw|oauth)_[\w.-]{32,}|sbp_[\da-f]{40}|sb_secret_[\w-]{30,}/,
  'a Terraform or Pulumi token': /[A-Za-z\d]{14}\.atlasv1\.[\w-]{60,}|pul-[\da-f]{40}/,
  'a Doppler token': /dp\.(?:pt|st|sa|ct)\.[\w.-]{40,}/,
  'a Sentry token': /sntry[su]_[\w+/=]{60,}/,
  'a Postman key': /PMAK-[\da-f]{24}-[\da-f]{34}/,
  'an Atlassian token': /ATATT3[\w=-]{100,}/,
  'an Airtable token': /pat[A-Za-z\d]{14}\.[\da-f]{64}/,
  'a Tailscale key': /tskey-[a-z]{3,8}-[A-Za-z\d]{10,20}-[A-Za-z\d]{20,}/,
  'an age key': /AGE-SECRET-KEY-1[A-Z\d]{58}/,
};

/** A token starts a word, and is not the middle of other base64. As a part of each pattern this would slow the scan. */
const BEFORE_TOKEN = /(^|[^\w+-]|\\n|(^|\n)[+-]|:-|\/bot)$/;

export const TOKEN_RULES: readonly SecretRule[] = Object.entries(TOKEN_SHAPES).map(([kind, shape]) => ({
  kind,
  pattern: new RegExp(shape, 'dg'),
  isReal: (value, match) => BEFORE_TOKEN.test(textBefore(match)) && looksLikeToken(value),
}));

/** Files in which a value needs no quotes. */
const SETTINGS_FILE =
  /^$|\.(ya?ml|properties|ini|cfg|cnf|conf|toml|sh|bash|zsh|fish|md|txt|env|vars)$|(^|\/)(\.[^/]+|[^/.]+|Dockerfile[^/]*)$/i;
const SECRET_NAME = String.raw`(?:secret|token|(?:api|access|secret|private|signing|encryption|master|license|auth|app)[_.-]?key|secret_key_base)`;
const PASSWORD_NAME = String.raw`(?:pass(?:word|wd|phrase)|[_.]pass|[_.]pwd)`;
const ASSIGNED = String.raw`["'\]]{0,2}[ \t]{0,20}(?::=|=>|:(?: ?str(?:ing)? ?=)?|=)[ \t]{0,20}`;
const QUOTED = String.raw`["'\x60]([^\s"'\x60]{8,500})["'\x60]`;
const BARE = String.raw`([^\s"'\x60]{8,500})(?=\s|$)`;
/** A token by name, but one that pages through results or that is published on purpose. */
const HARMLESS_NAME =
  /(page|next|continuation|sync|cursor|csrf|xsrf|idempotency|request|change)[_-]?token|public|publishable/i;
/** Publishable keys, Ethereum addresses, and JWTs, which have a rule of their own. */
const JUDGED_BY_SHAPE = /^(pk|phc)[_.]|^0x[\da-f]{40}$|^eyJ[\w-]+\./i;
const LOCAL_HOST = /^(localhost|127\.0\.0\.1|\[::1\]|(.*\.)?(example(\.\w+)?|test|invalid)|[\w-]+)$/i;

function named(name: string, value: string): RegExp {
  return new RegExp(name + ASSIGNED + value, 'dgi');
}

function textBefore({ input, index }: RegExpExecArray): string {
  return input.slice(Math.max(0, index - 40), index);
}

/** Rules that go by what surrounds a value. Where two rules match one value, the earlier names it. */
export const CONTEXT_RULES: readonly SecretRule[] = [
  {
    kind: 'a private key',
    // Also a key that is indented, quoted line by line, encrypted or cut short. Code that only names the header has no body.
    pattern:
      /-{5}BEGIN [A-Z\d ]{0,20}PRIVATE KEY(?: BLOCK)?-{5}(?:(?!-{5})[^]){0,200}?([A-Za-z\d+/]{40}(?:[A-Za-z\d+/=\s"',#>*]|\\[rn/]){0,12000}(?=-{5}END)|[A-Za-z\d+/]{40,}(?:(?:\s|\\[rn]){1,40}[A-Za-z\d+/=]{20,}){0,200})/dg,
    isReal: (value) => new Set(value).size >= 16,
  },
  {
    kind: 'a private key',
    pattern:
      /Private-Lines: \d+\s+([A-Za-z\d+/=\s]{40,12000})Private-MAC|\b(LS0tLS1CRUdJTiB(?:SU0EgUFJJVkFURS|QUklWQVRFIEtF|FQyBQUklWQVRF|PUEVOU1NIIFBSSVZB)[A-Za-z\d+/=]{60,})/dg,
    isReal: () => true,
  },
  {
    kind: 'a Kubernetes client key',
    pattern: named('client-key-data', String.raw`"?([A-Za-z\d+/=]{40,})`),
    isReal: looksLikeToken,
  },
  {
    kind: 'a password in a URL',
    pattern: /:\/\/[^\s:/@"'`]{0,100}:([^\s/@"'`]{8,200})@([\w.-]{1,200}|\[::1\])/dg,
    isReal: (value, [, , host = '']) =>
      LOCAL_HOST.test(host) ? looksGenerated(value) : looksLikePassword(value),
  },
  {
    kind: "a webhook's address",
    pattern:
      /(?:discord(?:app)?\.com\/api\/webhooks\/\d{1,30}|webhook\.office\.com\/webhookb2|hooks\.slack\.com\/(?:workflows|triggers))\/([\w@/-]{40,})/dg,
    isReal: looksLikeToken,
  },
  {
    kind: 'an Azure key',
    pattern: /(?:AccountKey|SharedAccessKey)=(?!Eby8vdM02xNO)([A-Za-z\d+/]{40,}=*)/dg,
    isReal: looksLikeToken,
  },
  {
    kind: 'a password in a connection string',
    pattern:
      /;[ ]?(?:Password|Pwd)=([^\s;"']{8,200})|key="(?:ClearText)?Password" value="([^\s"]{8,200})"|<password>([^\s<]{8,200})<\//dgi,
    isReal: looksLikePassword,
  },
  {
    kind: "a registry's sign-in",
    pattern: /(?:"auth":[ ]?"|\b_auth[ ]?=[ ]?"?)([A-Za-z\d+/]{16,}=*)/dg,
    isReal: (value) =>
      looksLikePassword(/^[!-~]+?:([!-~]+)$/.exec(Buffer.from(value, 'base64').toString())?.[1] ?? ''),
  },
  {
    kind: 'a signed token (JWT)',
    pattern: /\beyJ[\w-]{10,500}\.(?:eyJ[\w-]{10,4000})\.[\w-]{40,}/dg,
    isReal: isLiveJwt,
  },
  {
    kind: 'an authorization header',
    pattern: /\b(?:Bearer|Authorization: (?:Basic|token)) ([\w+/=.~-]{24,})/dg,
    isReal: isGeneratedAndNoJwt,
  },
  { kind: 'a key or token', pattern: named(SECRET_NAME, QUOTED), isReal: isSecretByName },
  { kind: 'a key or token', pattern: named(SECRET_NAME, BARE), isReal: isSecretByName, paths: SETTINGS_FILE },
  { kind: 'a password', pattern: named(PASSWORD_NAME, QUOTED), isReal: looksLikePassword },
  {
    kind: 'a password',
    pattern: named(PASSWORD_NAME, BARE),
    isReal: looksLikePassword,
    paths: SETTINGS_FILE,
  },
];

function isGeneratedAndNoJwt(value: string): boolean {
  return looksGenerated(value) && !value.startsWith('eyJ');
}

function isSecretByName(value: string, match: RegExpExecArray): boolean {
  const name = (/[\w-]*$/.exec(textBefore(match))?.[0] ?? '') + (/^[\w-]*/.exec(match[0])?.[0] ?? '');
  return looksGenerated(value) && !HARMLESS_NAME.test(name) && !JUDGED_BY_SHAPE.test(value);
}

/** One that has expired, that is meant for browsers, or that is about the "John Doe" of the docs, opens nothing. */
function isLiveJwt(value: string): boolean {
  const claims = Buffer.from(value.split('.')[1] ?? '', 'base64url').toString();
  const expiry = Number(/"exp": ?(\d+)/.exec(claims)?.[1] ?? Infinity);
  return (
    expiry * 1000 > Date.now() && !/John Doe|"role": ?"anon"/.test(claims) && !isPlaceholder(value.slice(-40))
  );
}
