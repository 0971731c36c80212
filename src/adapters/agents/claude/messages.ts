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

/** The transcript also notes text that was only queued, or that a hook dropped. The model has read neither. */
export function claudeTranscriptHas(transcript: string, text: string): Promise<boolean | null> {
  const lines = unlessUnreadable(() => readFileSync(transcript, 'utf8'))?.split('\n');
  const wasRead = (line: string): boolean =>
    line.includes(text) &&
    !['queue-operation', 'system'].includes(textField(tryJson(line), 'type') ?? 'system');
  return Promise.resolve(lines?.some(wasRead) ?? null);
}
