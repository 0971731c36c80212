// MCP over stdin and stdout. The SDK's own transport closes at a message that is too long, and drops a malformed one
// without a reply, which leaves the client waiting for ever.
import type { Readable, Writable } from 'node:stream';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import { ErrorCode, JSONRPCMessageSchema, type JSONRPCMessage } from '@modelcontextprotocol/sdk/types.js';
import { formatCount } from '../../system/head-and-tail.ts';
import { fieldOf, tryJson } from '../../system/plain-json.ts';
import { fitOnPage } from './pages.ts';
import { isUsableId, RequestIdScanner, type RequestId } from './request-id.ts';

/** In characters. */
const LONGEST_MESSAGE = 10 * 1024 * 1024;

export class LineTransport implements Transport {
  onmessage?: Transport['onmessage'];
  onclose?: () => void;

  private line = '';
  /** Takes over from `line` once a message is too long to hold. */
  private oversized: RequestIdScanner | null = null;

  constructor(
    private readonly input: Readable,
    private readonly output: Writable,
  ) {}

  start(): Promise<void> {
    this.input.setEncoding('utf8').on('data', this.read).once('end', this.endLine);
    return Promise.resolve();
  }

  close(): Promise<void> {
    this.input.off('data', this.read).off('end', this.endLine).pause();
    this.onclose?.();
    return Promise.resolve();
  }

  send(message: JSONRPCMessage): Promise<void> {
    return new Promise((resolve) => this.output.write(`${serialize(message)}\n`, () => resolve()));
  }

  private readonly read = (text: string): void => {
    for (const [index, part] of text.split('\n').entries()) {
      if (index > 0) this.endLine();
      if (this.oversized === null) this.line += part;
      else this.oversized.add(part);
      if (this.line.length > LONGEST_MESSAGE)
        [this.oversized, this.line] = [new RequestIdScanner().add(this.line), ''];
    }
  };

  private readonly endLine = (): void => {
    const { line, oversized } = this;
    [this.line, this.oversized] = ['', null];
    if (oversized !== null) {
      const reason = `The message is longer than ${formatCount(LONGEST_MESSAGE)} characters, so nothing was done.`;
      this.refuse(oversized.id, ErrorCode.InvalidRequest, reason);
    } else if (line.trim() !== '') this.receive(line);
  };

  private receive(line: string): void {
    const json = tryJson(line);
    if (json === null) {
      this.refuse(
        new RequestIdScanner().add(line).id,
        ErrorCode.ParseError,
        'The message is not valid JSON.',
      );
      return;
    }
    const { data } = JSONRPCMessageSchema.safeParse(json);
    if (data !== undefined && (!('id' in data) || isUsableId(data.id))) {
      this.onmessage?.(data);
      return;
    }
    const reason = Array.isArray(json)
      ? 'Batches are not supported. Send each request on a line of its own.'
      : 'The message is not a JSON-RPC 2.0 request.';
    for (const message of [json].flat().filter(awaitsReply)) {
      const id = fieldOf(message, 'id');
      this.refuse(isUsableId(id) ? id : null, ErrorCode.InvalidRequest, reason);
    }
  }

  /** JSON-RPC wants the ID null where it cannot be told, which the SDK's types do not allow. */
  private refuse(id: RequestId | null, code: ErrorCode, message: string): void {
    this.output.write(`${JSON.stringify({ jsonrpc: '2.0', id, error: { code, message } })}\n`);
  }
}

/** A notification and a reply get no reply, however malformed. */
function awaitsReply(message: unknown): boolean {
  const has = (field: string): boolean => fieldOf(message, field) !== undefined;
  return has('id') && (has('method') || !(has('result') || has('error')));
}

/** The limit is applied here, since the SDK's own errors quote what they were sent. */
function serialize(message: JSONRPCMessage): string {
  return JSON.stringify(message, (_key, value: unknown) =>
    typeof value === 'string' ? fitOnPage(value) : value,
  );
}
