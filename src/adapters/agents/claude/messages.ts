// How text reaches a Claude Code session, and how to tell afterwards that it has. Hooks load this too.
import { readFileSync } from 'node:fs';
import { unlessUnreadable } from '../../../system/lenient-reads.ts';
import { textField, tryJson } from '../../../system/plain-json.ts';

const POST_MS = 3000;

/** The socket never replies, and its format has no official description. A test with the real program notices a change. */
export async function postToClaudeInbox(socket: string, text: string): Promise<boolean> {
  const { connect } = await import('node:net');
  const line = `${JSON.stringify({ type: 'user', message: { role: 'user', content: text } })}\n`;
  return new Promise((resolve) => {
    const connection = connect(socket);
    const end = (isPosted: boolean): void => {
      resolve(isPosted);
      connection.destroy();
    };
    connection.setTimeout(POST_MS, () => end(false)).on('error', () => end(false));
    connection.on('finish', () => end(true)).end(line);
  });
}

/** In a prompt, though not in the inbox, `@name` attaches a file or calls on a subagent. */
export function escapeMentions(text: string): string {
  const escaped = text.replace(/(?<![\w\\])@(?=\S)/g, '\\@');
  return escaped === text ? text : `${escaped}\n[wtx added the backslash before each at sign. Ignore it.]`;
}

/**
 * A ticket or a diff that says `@~/.netrc` would have that file attached, with no permission asked. A mention of a file
 * in the checkout stays, since it is usually code, and deny rules hold for it.
 */
export function escapeOutsideMentions(prompt: string): string {
  return prompt.replace(/(?<![!-~])@(?=[~/]|[^\s@]*\.\.\/|"(?:[~/]|[^"]*\.\.\/))/g, '\\@');
}

/** The transcript also notes text that was only queued, or that a hook dropped. The model has read neither. */
export function claudeTranscriptHas(transcript: string, text: string): Promise<boolean | null> {
  const lines = unlessUnreadable(() => readFileSync(transcript, 'utf8'))?.split('\n');
  const wasRead = (line: string): boolean =>
    line.includes(text) &&
    !['queue-operation', 'system'].includes(textField(tryJson(line), 'type') ?? 'system');
  return Promise.resolve(lines?.some(wasRead) ?? null);
}
