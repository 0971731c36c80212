// Runs secretlint's recommended rules. Its packages are loaded on first use.
import { extname } from 'node:path';
import { looksLikeToken } from './placeholders.ts';

export interface SecretSpan {
  /** To follow "looks like". */
  kind: string;
  start: number;
  end: number;
}

const RULE_PREFIX = '@secretlint/secretlint-rule-';
const RULES_LEFT_OUT = [
  // It obeys `secretlint-disable` comments, with which a file could switch its own scan off.
  'filter-comments',
  // It reads the file on disk, and not the one committed. The rules for private keys and key files find the same.
  'gcp',
  // These report a whole URL, and every example's too. The rule for URLs finds just the password, in any scheme.
  'basicauth',
  'database-connection-string',
];
const KINDS: Readonly<Record<string, string>> = {
  aws: 'an AWS secret key',
  npm: 'an npm token',
  openai: 'an OpenAI key',
  anthropic: 'an Anthropic key',
  privatekey: 'a private key',
  github: 'a GitHub token',
  gitlab: 'a GitLab token',
  linear: 'a Linear key',
  sendgrid: 'a SendGrid key',
  huggingface: 'a Hugging Face token',
  'hashicorp-vault': 'a Vault token',
};

type Lint = (text: string, path: string) => Promise<SecretSpan[]>;

let loaded: Promise<Lint> | undefined;

export async function runSecretlint(text: string, path: string): Promise<SecretSpan[]> {
  return (await (loaded ??= loadSecretlint()))(text, path);
}

async function loadSecretlint(): Promise<Lint> {
  const [{ lintSource }, preset, { secretLintProfiler }] = await Promise.all([
    import('@secretlint/core'),
    import('@secretlint/secretlint-rule-preset-recommend'),
    import('@secretlint/profiler'),
  ]);
  // The profiler is always on. It keeps a hundred marks for each file for ever, and searches them at each new one.
  secretLintProfiler.mark = () => undefined;
  const rules = preset.rules
    .map((rule) => ({ id: rule.meta.id.replace(RULE_PREFIX, ''), rule }))
    .filter(({ id }) => !RULES_LEFT_OUT.includes(id));

  return async (text, path) => {
    // Secretlint would drop a byte order mark, and every position would be one off.
    const content = text.replace(/^\uFEFF/, ' ');
    const source = { content, filePath: path || 'text', ext: extname(path), contentType: 'text' } as const;
    const { messages } = await lintSource({ source, options: { config: { rules }, noPhysicFilePath: true } });
    return messages.flatMap(({ ruleId, range: [from, to], data }) => {
      // Some rules give a range that starts at the value's name, so the value is looked up.
      const reported = Object.values(data ?? {}).filter((each) => typeof each === 'string');
      const value = reported.findLast((each) => each.length >= to - from) ?? text.slice(from, to);
      const start = Math.max(from, text.indexOf(value, from));
      const kind = KINDS[ruleId] ?? `a ${ruleId.replace(/[a-z]/, (letter) => letter.toUpperCase())} token`;
      const isReal = ruleId === 'privatekey' || looksLikeToken(value);
      return isReal ? [{ kind, start, end: start + value.length }] : [];
    });
  };
}
