import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished, type TestContext } from 'vitest';
import { needProgram } from './needs.ts';
import type { Sandbox } from './sandbox.ts';

/** The model runs one shell command for each prompt, and then says one thing. */
export interface ModelScript {
  command: string;
  says: string;
}

interface Wire {
  path: RegExp;
  /** Points the program at the model, with nothing that it would ask first or fetch from elsewhere. */
  configure(box: Sandbox, url: string): void;
  /** Null for a request of the program's own, such as naming the session. */
  read(body): { prompt: string; hasRunCommand: boolean } | null;
  events(reply: { command: string } | { text: string }): unknown[];
}

const WIRES: Record<'gemini' | 'opencode', Wire> = {
  gemini: {
    path: /:streamGenerateContent/,
    configure(box, url) {
      Object.assign(box.env, { GEMINI_API_KEY: 'made-up', GOOGLE_GEMINI_BASE_URL: url });
      const settings = {
        model: { name: 'gemini-2.5-flash' },
        security: { auth: { selectedType: 'gemini-api-key' } },
        general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
        privacy: { usageStatisticsEnabled: false },
      };
      box.home.write({ '.gemini/settings.json': JSON.stringify(settings) });
    },
    read({ contents, tools }) {
      if (!tools?.length) return null;
      const parts = contents.filter(({ role }) => role === 'user').flatMap((content) => content.parts);
      return {
        prompt: parts.map((part) => part.text ?? '').join('\n'),
        hasRunCommand: parts.some((part) => part.functionResponse),
      };
    },
    events(reply) {
      const part = 'text' in reply ? reply : { functionCall: { name: 'run_shell_command', args: reply } };
      const usageMetadata = { promptTokenCount: 10, candidatesTokenCount: 5, totalTokenCount: 15 };
      return [
        { candidates: [{ content: { role: 'model', parts: [part] }, finishReason: 'STOP' }], usageMetadata },
      ];
    },
  },
  opencode: {
    path: /\/chat\/completions/,
    configure(box, url) {
      const provider = {
        npm: '@ai-sdk/openai-compatible',
        options: { baseURL: `${url}/v1`, apiKey: 'made-up' },
        models: { model: {} },
      };
      const settings = {
        model: 'scripted/model',
        share: 'disabled',
        enabled_providers: ['scripted'],
        provider: { scripted: provider },
      };
      for (const part of ['AUTOUPDATE', 'MODELS_FETCH', 'DEFAULT_PLUGINS', 'LSP_DOWNLOAD'])
        box.env[`OPENCODE_DISABLE_${part}`] = '1';
      Object.assign(box.env, { OPENCODE_CONFIG_CONTENT: JSON.stringify(settings), npm_config_registry: url });
    },
    read({ messages, tools }) {
      if (!tools?.length) return null;
      const said = messages.filter(({ role }) => role === 'user').flatMap(({ content }) => content);
      return {
        prompt: said.map((part) => part.text ?? part).join('\n'),
        hasRunCommand: messages.some(({ role }) => role === 'tool'),
      };
    },
    events(reply) {
      const call = { name: 'bash', arguments: JSON.stringify({ ...reply, description: 'Do the work' }) };
      const delta =
        'text' in reply
          ? { content: reply.text }
          : { tool_calls: [{ index: 0, id: 'call_1', type: 'function', function: call }] };
      const end = { index: 0, delta: {}, finish_reason: 'text' in reply ? 'stop' : 'tool_calls' };
      const usage = { prompt_tokens: 10, completion_tokens: 5, total_tokens: 15 };
      return [
        { choices: [{ index: 0, delta: { role: 'assistant', ...delta } }] },
        { choices: [end], usage },
        '[DONE]',
      ];
    },
  },
};

/** Puts the real Gemini CLI or opencode on the sandbox's PATH, with a model on loopback. Returns the prompts that it gets. */
export async function withScriptedProgram(
  test: TestContext,
  box: Sandbox,
  name: keyof typeof WIRES,
  script: ModelScript,
) {
  const wire = WIRES[name];
  const prompts: string[] = [];
  box.link(name, needProgram(test, name));
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => '');
    if (!body || !wire.path.test(request.url ?? '')) return response.writeHead(404).end('{}');
    const asked = wire.read(JSON.parse(body));
    if (asked?.hasRunCommand === false) prompts.push(asked.prompt);
    const reply =
      asked?.hasRunCommand === false ? { command: script.command } : { text: asked ? script.says : 'Title' };
    const lines = wire
      .events(reply)
      .map((event) => (typeof event === 'string' ? event : JSON.stringify(event)));
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    response.end(lines.map((line) => `data: ${line}\n\n`).join(''));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  wire.configure(box, `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  return prompts;
}
