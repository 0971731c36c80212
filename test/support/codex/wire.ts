// OpenAI's Responses API, as far as Codex uses it.
import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { Call, Reply } from '../claude/model.ts';

interface Item {
  type: string;
  role?: string;
  content?: { text?: string }[];
  output?: string | { text?: string }[];
}

export interface Schema {
  type?: string | string[];
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: unknown;
  items?: Schema;
  anyOf?: Schema[];
}

export interface CodexRequest {
  model: string;
  input: Item[];
  tools?: { type: string; name?: string }[];
  text?: { format?: { schema: Schema } };
  client_metadata?: Record<string, string>;
}

const REFUSED_KEYWORDS = ['oneOf', 'allOf', 'not', 'if', 'default', 'propertyNames', 'patternProperties'];

/** `fixedReply` is for a request that no script sees: Codex's own, or one that the API would refuse. */
export function readCodexRequest(body: CodexRequest, hasScript: (words: string) => boolean) {
  const isReply = ({ type, role }: Item) => role === 'assistant' || type.endsWith('_call');
  const said = body.input.map((item) => (isReply(item) ? '' : textOf(item.content)));
  const asked = Math.max(0, said.findLastIndex(hasScript));
  const call: Call = {
    agent: 'codex',
    model: body.model,
    prompt: said.join('\n'),
    tools: (body.tools ?? []).map(({ name, type }) => name ?? type),
    toolResults: body.input.map(({ output }) => textOf(output)).join('\n'),
    turn: body.input.slice(asked).filter(isReply).length,
  };
  const [fault] = body.text?.format ? strictSchemaFaults(body.text.format.schema) : [];
  const isTitle = body.client_metadata?.['x-codex-turn-metadata']?.includes('"thread_title"');
  const title: Reply | undefined = isTitle ? { answer: { title: 'Work' } } : undefined;
  return { asked: said[asked], call, fixedReply: fault ? { refuse: `Invalid schema: ${fault}` } : title };
}

/** What the API's strict mode refuses in a schema. */
export function strictSchemaFaults(schema: Schema, at = '$'): string[] {
  const { properties = {}, required = [], items, anyOf = [] } = schema;
  const isOpen = schema.type === 'object' && schema.additionalProperties !== false;
  return [
    ...(at === '$' && schema.type !== 'object' ? ['the root is no object'] : []),
    ...(schema.type === undefined && anyOf.length === 0 ? [`${at} has no type`] : []),
    ...(isOpen ? [`${at} allows other properties`] : []),
    ...REFUSED_KEYWORDS.filter((word) => word in schema).map((word) => `${at} uses ${word}`),
    ...Object.entries(properties).flatMap(([name, property]) => [
      ...(required.includes(name) ? [] : [`${at}.${name} is not required`]),
      ...strictSchemaFaults(property, `${at}.${name}`),
    ]),
    ...[items ?? [], anyOf].flat().flatMap((inner) => strictSchemaFaults(inner, `${at}[]`)),
  ];
}

export function writeCodexReply(body: CodexRequest, reply: Reply, response: ServerResponse) {
  const fail = (status: number, error: object) =>
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify({ error }));
  if ('refuse' in reply) return fail(400, { type: 'invalid_request_error', message: reply.refuse });
  if ('limitUntil' in reply) {
    const resetsAt = reply.limitUntil && Math.floor(reply.limitUntil.getTime() / 1000);
    return fail(
      429,
      resetsAt ? { type: 'usage_limit_reached', resets_at: resetsAt } : { message: 'Too fast.' },
    );
  }
  const schema = body.text?.format?.schema;
  const block = 'answer' in reply ? { text: JSON.stringify(withNulls(reply.answer, schema)) } : reply;
  const item =
    'text' in block
      ? { type: 'message', role: 'assistant', content: [{ type: 'output_text', text: block.text }] }
      : { call_id: `call_${randomUUID()}`, ...toolCall(block.tool, block.input as Record<string, string>) };
  const id = `resp_${randomUUID()}`;
  const usage = { input_tokens: 1000, output_tokens: 100, total_tokens: 1100 };
  const events = [
    { type: 'response.created', response: { id } },
    { type: 'response.output_item.done', item },
    { type: 'response.completed', response: { id, usage } },
  ];
  response
    .writeHead(200, { 'content-type': 'text/event-stream' })
    .end(events.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`).join(''));
}

/** Codex's counterpart of a call of Claude Code's. Any other name is taken to be Codex's own. */
function toolCall(tool: string, input: Record<string, string>) {
  const call = (name: string, values: object, namespace?: string) => ({
    type: 'function_call',
    name,
    namespace,
    arguments: JSON.stringify(values),
  });
  const [, server, name] = /^(mcp__\w+?)__(.+)/.exec(tool) ?? [];
  if (server) return call(name, input, server);
  if (tool === 'Bash') return call('exec_command', { cmd: input.command, yield_time_ms: 30_000 });
  if (tool === 'Read') return call('exec_command', { cmd: `cat '${input.file_path}'` });
  // The newer models call every tool from a script.
  if (tool === 'exec') return { type: 'custom_tool_call', name: tool, input: input.code };
  if (tool !== 'Write') return call(tool, input);
  const lines = input.content.replace(/\n$/, '').replace(/^/gm, '+');
  const patch = `*** Begin Patch\n*** Add File: ${input.file_path}\n${lines}\n*** End Patch`;
  return { type: 'custom_tool_call', name: 'apply_patch', input: patch };
}

/** Under a strict schema a model cannot leave a property out, and gives null where that is allowed. */
function withNulls(value: unknown, schema: Schema = {}): unknown {
  const { properties, items } = [schema, ...(schema.anyOf ?? [])].find((s) => s.properties ?? s.items) ?? {};
  if (Array.isArray(value)) return value.map((each) => withNulls(each, items));
  if (typeof value !== 'object' || value === null || !properties) return value;
  const given = value as Record<string, unknown>;
  const filled = Object.entries(properties).map(([key, inner]) => [
    key,
    withNulls(given[key], inner) ?? null,
  ]);
  return { ...given, ...Object.fromEntries(filled) };
}

function textOf(content: Item['output'] = '') {
  return typeof content === 'string' ? content : (content ?? []).map(({ text }) => text ?? '').join('\n');
}
