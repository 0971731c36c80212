import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished, type TestContext } from 'vitest';
import { installCodex, type CodexOptions } from '../codex/home.ts';
import { readCodexRequest, writeCodexReply, type CodexRequest } from '../codex/wire.ts';
import { needProgram } from '../needs.ts';
import type { Sandbox } from '../sandbox.ts';
import { streamOf, textOf, usageLimitHeaders, type Block, type Message } from './wire.ts';

/** `answer` is a call of the structured-output tool. `refuse` is an error from the API. With Claude Code, `limitUntil` needs `useSubscription`, unless it is null: a plain 429. */
export type Reply = Block | { answer: object } | { refuse: string } | { limitUntil: Date | null };
export type Turn = Reply | ((call: Call) => Reply | Promise<Reply>);

export interface Call {
  agent: 'claude' | 'codex';
  model: string;
  /** Everything said to the model in this conversation, system prompt included, but for tool results. */
  prompt: string;
  tools: string[];
  toolResults: string;
  /** How many replies the model has given since the message that matched. */
  turn: number;
  /** Known only to the stand-in. */
  cwd?: string;
  args?: string[];
}

const KEY = 'sk-ant-made-up-key-for-loopback-tests';

/**
 * A model on loopback that follows a script. It tests how wtx uses an agent, never a model's judgement. A script names
 * Claude Code's tools, and Codex is given its own in their place.
 */
export class ScriptedModel {
  readonly calls: Call[] = [];
  private address = '';
  private readonly scripts: { match: RegExp; turns: Turn[] }[] = [];

  /** Puts the real Claude Code on the sandbox's PATH. Scripted tool calls really run. It trusts the repository `app`. */
  static async withClaudeCode(test: TestContext, box: Sandbox) {
    box.link('claude', needProgram(test, 'claude'));
    const answered = { hasCompletedOnboarding: true, customApiKeyResponses: { approved: [KEY.slice(-20)] } };
    const projects = { [join(box.root.path, 'app')]: { hasTrustDialogAccepted: true } };
    box.home.write({ '.claude.json': JSON.stringify({ ...answered, projects }) });
    return new ScriptedModel().serve(box);
  }

  /** Puts the real Codex on the sandbox's PATH. It trusts the repository `app` and, by default, wtx's hooks. */
  static async withCodex(test: TestContext, box: Sandbox, options?: CodexOptions) {
    return (await new ScriptedModel().serve(box)).addCodex(test, box, options);
  }

  /** Serves Codex too, from the same script. */
  async addCodex(test: TestContext, box: Sandbox, options?: CodexOptions) {
    await installCodex(test, box, this.address, options);
    return this;
  }

  /** Puts a light stand-in on PATH, which can only give the `answer` of a headless question. */
  static async withStandIn(box: Sandbox) {
    box.script('claude', `exec node '${join(import.meta.dirname, 'stand-in.cjs')}' "$@"`);
    // It runs no command, so these are only probed. With them, wtx prints the same on a machine without a sandbox.
    for (const program of ['bwrap', 'socat']) box.script(program, 'exit 0');
    return new ScriptedModel().serve(box);
  }

  /** Signs Claude Code in with a made-up subscription, since only that has usage limits. */
  useSubscription(box: Sandbox) {
    delete box.env.ANTHROPIC_API_KEY;
    box.env.CLAUDE_CODE_OAUTH_TOKEN = 'made-up-token-for-loopback-tests';
    return this;
  }

  /** Replies to a prompt that matches, a turn at a time, then says "Done.". A later script overrides an earlier. */
  when(match: RegExp, ...turns: Turn[]) {
    this.scripts.unshift({ match, turns });
    return this;
  }

  /** The runs that began with a matching prompt. */
  runs(match = /(?:)/) {
    return this.calls.filter(({ prompt, turn }) => turn === 0 && match.test(prompt));
  }

  private async serve(box: Sandbox) {
    const server = createServer(async (request, response) => {
      const body = await text(request).catch(() => '');
      const path = request.url?.split('?')[0];
      if (body && path === '/v1/messages') await this.answerClaudeCode(JSON.parse(body), response);
      else if (body && path === '/v1/responses') await this.answerCodex(JSON.parse(body), response);
      else if (body && path === '/stand-in') await this.answerStandIn(JSON.parse(body), response);
      else response.writeHead(404).end('{}');
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    this.address = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    Object.assign(box.env, {
      ANTHROPIC_BASE_URL: this.address,
      ANTHROPIC_API_KEY: KEY,
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
    });
    return this;
  }

  private async answerClaudeCode(
    body: { model: string; system?: Message['content']; messages: Message[]; tools?: { name: string }[] },
    response: ServerResponse,
  ) {
    const said = body.messages.map(({ role, content }) => (role === 'assistant' ? '' : textOf(content)));
    const asked = Math.max(
      0,
      said.findLastIndex((words) => this.scriptFor(words)),
    );
    const call = {
      agent: 'claude' as const,
      model: body.model,
      prompt: [textOf(body.system), ...said].join('\n'),
      tools: (body.tools ?? []).map(({ name }) => name).filter((name) => name !== 'DeferredToolPlaceholder'),
      toolResults: body.messages.map(({ content }) => textOf(content, 'tool_result')).join('\n'),
      turn: body.messages.slice(asked).filter(({ role }) => role === 'assistant').length,
    };
    // Requests without tools are Claude Code's own, such as naming the session.
    const reply = call.tools.length === 0 ? { text: 'Done.' } : await this.reply(said[asked], call);
    if ('refuse' in reply) {
      const error = { type: 'error', error: { type: 'invalid_request_error', message: reply.refuse } };
      return response.writeHead(400, { 'content-type': 'application/json' }).end(JSON.stringify(error));
    }
    if ('limitUntil' in reply) {
      const error = { type: 'error', error: { type: 'rate_limit_error', message: 'Limit reached.' } };
      const headers = reply.limitUntil ? usageLimitHeaders(reply.limitUntil) : { 'retry-after': '61' };
      return response.writeHead(429, headers).end(JSON.stringify(error));
    }
    const block = 'answer' in reply ? { tool: 'StructuredOutput', input: reply.answer } : reply;
    response.writeHead(200, { 'content-type': 'text/event-stream' }).end(streamOf(body.model, block));
  }

  private async answerCodex(body: CodexRequest, response: ServerResponse) {
    const { asked, call, fixedReply } = readCodexRequest(
      body,
      (words) => this.scriptFor(words) !== undefined,
    );
    writeCodexReply(body, fixedReply ?? (await this.reply(asked, call)), response);
  }

  private async answerStandIn(
    question: { args: string[]; cwd: string; prompt: string },
    response: ServerResponse,
  ) {
    const valueOf = (flag: string) => question.args[question.args.indexOf(flag) + 1];
    const call = {
      ...question,
      agent: 'claude' as const,
      model: valueOf('--model'),
      tools: valueOf('--tools').split(','),
      toolResults: '',
      turn: 0,
    };
    const reply = await this.reply(question.prompt, call);
    if ('limitUntil' in reply) {
      const resetsAt = reply.limitUntil ? Math.floor(reply.limitUntil.getTime() / 1000) : undefined;
      const refusal = { type: 'rate_limit_event', rate_limit_info: { status: 'rejected', resetsAt } };
      const ending = { is_error: true, api_error_status: 429, result: 'Limit reached.' };
      return response.writeHead(429).end(`${JSON.stringify(refusal)}\n${JSON.stringify(ending)}`);
    }
    const result = {
      is_error: 'refuse' in reply,
      result: 'refuse' in reply ? reply.refuse : '',
      structured_output: 'answer' in reply ? reply.answer : undefined,
      total_cost_usd: 0.01,
      usage: { input_tokens: 1000, output_tokens: 100 },
    };
    response.writeHead(result.is_error ? 400 : 200).end(JSON.stringify(result));
  }

  private async reply(prompt: string, call: Call): Promise<Reply> {
    this.calls.push(call);
    const turn = this.scriptFor(prompt)?.turns[call.turn] ?? { text: 'Done.' };
    return typeof turn === 'function' ? turn(call) : turn;
  }

  private scriptFor(prompt: string) {
    return prompt === '' ? undefined : this.scripts.find(({ match }) => match.test(prompt));
  }
}
