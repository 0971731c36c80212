import type { Project } from '../../core/project/index.ts';
import { globMatcher } from '../../core/review/index.ts';
import { addedLines, type FileDiff } from '../../git/diff.ts';
import { refused } from '../../system/errors.ts';

const ENV_FILE = /(^|\/)(\.env([._-][^/]+)?|[^/]+\.env)$/i;
const SAMPLE_FILE =
  /[._-](example|sample|template|dist|defaults|schema)([._-][^/]*)?$|\.d\.ts$|(^|\/)(example|sample)\.env$/i;
const isKeyFile = globMatcher([
  'id_{rsa,dsa,ecdsa,ed25519}',
  '*.{key,p12,pfx,jks,ppk}',
  '.{netrc,pgpass,git-credentials}',
]);

const SECRET_PATTERNS: Readonly<Record<string, RegExp>> = {
  // A header alone on its line, or with the key after it as in JSON. Code that merely names it has neither.
  'a private key': /^\s*-{5}BEGIN [A-Z ]*PRIVATE KEY( BLOCK)?-{5}\s*$|PRIVATE KEY-{5}(\\n)?[\w+/]{40}/,
  'an AWS access key': /\bAKIA(?!\w*EXAMPLE)[A-Z2-7]{16}\b/,
  'a GitHub token': /\b(gh[pousr]_[A-Za-z\d]{36}|github_pat_\w{60})/,
  'a GitLab token': /\bglpat-[\w-]{20}/,
  'a Linear key': /\blin_api_[A-Za-z\d]{40}/,
  'an Anthropic key': /\bsk-ant-[a-z]+\d\d-[\w-]{80}/,
  'a Stripe key': /\b[sr]k_live_[A-Za-z\d]{24}/,
  'a Slack token': /\bxox[abp]-\d{10,}-[\w-]{20}/,
};

/** Files that look like secrets, by their name or by a line that the change adds. */
export function findSecrets(files: readonly FileDiff[]): { path: string; why: string }[] {
  return files.flatMap((file) => {
    const why = file.status === 'deleted' ? null : describeSecretIn(file);
    return why === null ? [] : [{ path: file.path, why }];
  });
}

/** `--yes` does not answer this question, since a pushed secret cannot be recalled. */
export async function confirmSecrets(project: Project, files: readonly FileDiff[]): Promise<void> {
  const details = findSecrets(files).map(({ path, why }) => `${path}: ${why}`);
  if (details.length === 0) return;
  const message = 'These look like secrets. Commit them?';
  const question = { message, details, flag: '--allow-secrets', fallback: false };
  if (!project.dryRun && (await project.ui.confirm(question))) return;
  throw refused('secrets', 'Some files look like secrets.', {
    details,
    hint: 'Unstage them and add them to .gitignore or, if they are harmless: wt commit --allow-secrets',
  });
}

function describeSecretIn(file: FileDiff): string | null {
  if (ENV_FILE.test(file.path) && !SAMPLE_FILE.test(file.path)) return 'an environment file';
  if (isKeyFile(file.path)) return 'a file of keys or passwords';
  const kinds = Object.entries(SECRET_PATTERNS);
  for (const { line, text } of addedLines(file)) {
    const [kind] = kinds.find(([, pattern]) => pattern.test(text)) ?? [];
    if (kind !== undefined) return `${kind} on line ${line}`;
  }
  return null;
}
