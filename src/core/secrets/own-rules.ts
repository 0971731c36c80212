// The rules that secretlint's preset lacks. Every repetition before a fixed part is bounded, so that no text is slow to scan.
import {
  isPlaceholder,
  looksGenerated,
  looksLikePassword,
  looksLikeRandomPassword,
  looksLikeToken,
} from './placeholders.ts';
import { textBefore, type SecretRule } from './secret-rule.ts';

const TOKEN_SHAPES: Readonly<Record<string, RegExp>> = {
  'an AWS access key': /(?:AKIA|ASIA)[A-Z\d]{16}\b/,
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
  'a Stripe key': /[sr]k_(?:live|test)_[A-Za-z\d]{24,}|whsec_[A-Za-z\d+/]{32,}/,
  'a Square token': /sq0(?:atp|csp)-[\w-]{22,}/,
  'a Slack token': /xoxe[.-][\w.-]{100,}/,
  'a Telegram bot token': /\d{8,10}:AA[\w-]{33}(?![\w-])/,
  'a Discord bot token': /[MNO][A-Za-z\d]{23,27}\.[\w-]{6}\.[\w-]{27,38}(?![\w.-])/,
  'a Mapbox secret token': /sk\.eyJ[\w-]{40,500}\.[\w-]{20,}/,
  'a Resend key': /re_[A-Za-z\d]{8}_[A-Za-z\d]{24}\b/,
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

/** What comes before the password on the command line of programs that take one without naming it. */
const BEFORE_PASSWORD_ARGUMENT = [
  String.raw`\bcurl\b(?:.|\\\n){0,300}? (?:-u|--user) ["']?[^\s:"']{1,100}:`,
  String.raw`\b(?:mysql|mariadb)\w{0,5} (?:[^\n|;&]{0,200}? )?-p`,
  String.raw`\b(?:sshpass|mongo\w{0,7}|(?:docker|podman|az) login) (?:[^\n|;&]{0,200}? )?-p `,
  String.raw`\bConvertTo-SecureString (?:-String )?`,
  String.raw`\bredis-cli (?:[^\n|;&]{0,200}? )?-a `,
];
const LOCAL_HOST = /^(localhost|127\.0\.0\.1|\[::1\]|(.*\.)?(example(\.\w+)?|test|invalid)|[\w-]+)$/i;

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
    pattern: /client-key-data"?: {0,20}"?([A-Za-z\d+/=]{40,})/dg,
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
    pattern:
      /(?:AccountKey|SharedAccessKey)=(?!Eby8vdM02xNO)([A-Za-z\d+/]{40,}=*)|\bsv=20[^\s"']{1,300}?&sig=([\w%+/]{43,})/dg,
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
  {
    kind: 'a Twilio token',
    pattern: /\bAC[\da-f]{32}["']?[,:]\s{0,40}["']?([\da-f]{32})\b/dg,
    isReal: looksLikeToken,
  },
  {
    kind: 'a password in a command',
    pattern: new RegExp(`(?:${BEFORE_PASSWORD_ARGUMENT.join('|')})["']?([^\\s"'\`]{8,200})`, 'dg'),
    isReal: looksLikePassword,
  },
  {
    kind: 'a password',
    // A user and a password as a pair, as in `auth=('bot', '…')` and `smtp.login(user, '…')`.
    pattern: /(?:auth ?= ?|BasicAuth|\.login|Credentials?)\([^\s,()]{1,100}, ?["']([^\s"']{8,200})["']/dg,
    isReal: looksLikeRandomPassword,
  },
  {
    kind: 'a password',
    // An address, a user and a password, as PHP's and Java's database drivers take them.
    pattern:
      /(?:PDO|mysqli(?:_connect)?|getConnection)\([^,\n]{1,300}, ?[^\s,()]{1,100}, ?["']([^\s"']{8,200})["']/dg,
    isReal: looksLikePassword,
  },
];

function isGeneratedAndNoJwt(value: string): boolean {
  return looksGenerated(value) && !value.startsWith('eyJ');
}

/** One that has expired, that is meant for browsers, or that is about the "John Doe" of the docs, opens nothing. */
function isLiveJwt(value: string): boolean {
  const claims = Buffer.from(value.split('.')[1] ?? '', 'base64url').toString();
  const expiry = Number(/"exp": ?(\d+)/.exec(claims)?.[1] ?? Infinity);
  return (
    expiry * 1000 > Date.now() && !/John Doe|"role": ?"anon"/.test(claims) && !isPlaceholder(value.slice(-40))
  );
}
