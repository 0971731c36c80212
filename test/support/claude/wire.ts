import { randomUUID } from 'node:crypto';

export type Block = { text: string } | { tool: string; input: object };

/** One reply of the Messages API, as server-sent events. */
export function streamOf(model: string, block: Block) {
  const isText = 'text' in block;
  const usage = { input_tokens: 1000, output_tokens: 100 };
  const message = {
    id: `msg_${randomUUID()}`,
    type: 'message',
    role: 'assistant',
    model,
    content: [],
    usage,
  };
  const start = isText
    ? { type: 'text', text: '' }
    : { type: 'tool_use', id: `toolu_${randomUUID().replaceAll('-', '')}`, name: block.tool, input: {} };
  const delta = isText
    ? { type: 'text_delta', text: block.text }
    : { type: 'input_json_delta', partial_json: JSON.stringify(block.input) };
  return [
    { type: 'message_start', message },
    { type: 'content_block_start', index: 0, content_block: start },
    { type: 'content_block_delta', index: 0, delta },
    { type: 'content_block_stop', index: 0 },
    { type: 'message_delta', delta: { stop_reason: isText ? 'end_turn' : 'tool_use' }, usage },
    { type: 'message_stop' },
  ]
    .map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`)
    .join('');
}

export interface Message {
  role: string;
  content: Content;
}
type Content = string | { type: string; text?: string; content?: Content }[];

export function textOf(content: Content = '', type = 'text'): string {
  if (typeof content === 'string') return type === 'text' ? content : '';
  return content
    .filter((block) => block.type === type)
    .map((block) => block.text ?? textOf(block.content))
    .join('\n');
}

/** The headers of a reply that says that a subscription's five-hour limit is reached. */
export function usageLimitHeaders(until: Date) {
  const reset = String(Math.floor(until.getTime() / 1000));
  const limit = {
    status: 'rejected',
    reset,
    'representative-claim': 'five_hour',
    '5h-utilization': '1.0',
    '5h-reset': reset,
    '5h-status': 'rejected',
    'overage-status': 'rejected',
  };
  const headers = Object.entries(limit).map(([name, value]) => [
    `anthropic-ratelimit-unified-${name}`,
    value,
  ]);
  return { 'content-type': 'application/json', ...Object.fromEntries(headers) };
}
