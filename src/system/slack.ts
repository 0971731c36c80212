import { failed } from './errors.ts';
import { httpRequest } from './http.ts';

/** Posts text to an incoming webhook. Throws `slack_failed`, or `network_failed` if it may or may not have arrived. */
export async function postToSlack(url: string, text: string, timeoutMs?: number): Promise<void> {
  const body = JSON.stringify({ text: escapeMarkup(text) });
  const headers = { 'content-type': 'application/json' };
  const { status } = await httpRequest(url, { method: 'POST', headers, body, timeoutMs });
  if (status >= 300) throw failed('slack_failed', `Slack answered with HTTP ${status}.`);
}

/** Slack reads `<!channel>` and `<@user>` as mentions. */
export function escapeMarkup(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}
