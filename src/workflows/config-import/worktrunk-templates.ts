// Worktrunk fills templates such as `{{ branch }}` into its commands and paths. wtx gives a command variables instead.

type Untranslatable = { reason: string };

const TEMPLATE = /\{\{-?(.*?)-?\}\}/gs;
const IN_COMMAND = new Map([
  ['branch', '${WT_BRANCH}'],
  ['branch|sanitize', '$(printf %s "$WT_BRANCH" | tr / -)'],
  ['branch|hash_port', '${WT_PORT}'],
  ['repo', '${WT_REPO_NAME}'],
  ['owner', '${WT_REPO_OWNER}'],
  ...['worktree_path', 'worktree'].map((name) => [name, '${WT_PATH}'] as const),
  ...['repo_path', 'repo_root', 'primary_worktree_path', 'main_worktree_path'].map(
    (name) => [name, '${WT_MAIN}'] as const,
  ),
]);
const IN_PATH = new Map([
  ['branch', '{.branch}'],
  ['branch|sanitize', '{.branch}'],
  ['repo', '{.repo.Name}'],
  ['main_worktree', '{.repo.Name}'],
  ['owner', '{.repo.Owner}'],
  ['repo_path', '{.repo.Main}'],
]);
const CALLS_WORKTRUNK = /(?:^|[;&|(\n])\s*(?:git[ -])?wt\s/;
/** These read their argument as code, so a branch's name would be run. In a here-document, quotes are only text. */
const READS_TEXT_AGAIN = /\b(?:\w*sh\s+(?:-\w+\s+)*-\w*c|eval|ssh|tmux|zellij|osascript)\b|<</;

export function toShellCommand(template: unknown): { command: string } | Untranslatable {
  if (typeof template !== 'string') return { reason: 'It is not a command.' };
  if (CALLS_WORKTRUNK.test(template)) return { reason: 'It runs Worktrunk itself.' };
  const unknown = findUnknownTemplate(template, IN_COMMAND);
  if (unknown !== null) return unknown;
  if (template.includes('{{') && READS_TEXT_AGAIN.test(template))
    return {
      reason: 'It passes a template on to another shell. Rewrite it with variables such as "$WT_BRANCH".',
    };
  const command = template.replace(TEMPLATE, (_, expression: string, offset: number) => {
    const value = IN_COMMAND.get(withoutSpaces(expression)) ?? '';
    const quote = openQuoteAfter(template.slice(0, offset).replace(TEMPLATE, ''));
    return quote === '"' ? value : `${quote}"${value}"${quote}`;
  });
  return { command };
}

export function toPathPattern(template: unknown): { pattern: string; separator?: string } | Untranslatable {
  if (typeof template !== 'string') return { reason: 'It is not a path.' };
  const unknown = findUnknownTemplate(template, IN_PATH);
  if (unknown !== null) return unknown;
  const pattern = template.replace(
    TEMPLATE,
    (_, expression: string) => IN_PATH.get(withoutSpaces(expression)) ?? '',
  );
  return withoutSpaces(template).includes('|sanitize') ? { pattern, separator: '-' } : { pattern };
}

function findUnknownTemplate(text: string, known: ReadonlyMap<string, string>): Untranslatable | null {
  const unknown = [...text.matchAll(TEMPLATE)].find(
    ([, expression = '']) => !known.has(withoutSpaces(expression)),
  );
  const found = unknown?.[0] ?? /\{%.*?%\}/s.exec(text)?.[0];
  return found === undefined ? null : { reason: `wtx has nothing to put in place of ${found}.` };
}

/** The quote that is open at the end of this much shell, or nothing. Quoting starts anew inside `$(…)`. */
function openQuoteAfter(shell: string): string {
  const open: string[] = [];
  for (let index = 0; index < shell.length; index += 1) {
    const [character, innermost] = [shell.charAt(index), open.at(-1)];
    if (character === innermost) open.pop();
    else if (innermost === "'") continue;
    else if (character === '\\') index += 1;
    else if (character === '(' && (innermost !== '"' || shell[index - 1] === '$')) open.push(')');
    else if (character === '"' || (character === "'" && innermost !== '"')) open.push(character);
  }
  return open.at(-1)?.replace(')', '') ?? '';
}

function withoutSpaces(text: string): string {
  return text.replace(/\s/g, '');
}
