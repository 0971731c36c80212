import { homedir } from 'node:os';
import { resolve } from 'node:path';
import * as z from 'zod';
import { failed } from '../../../../system/errors.ts';
import { readText } from '../../../../system/files.ts';
import { runJob } from '../../../../system/process.ts';
import { linesOf } from '../../../../system/text.ts';
import type { ClaudeInstallStatus, InstalledFile } from './managed-files.ts';

const NAME = 'wtx';
const TIME_LIMIT_MS = 60_000;

const claudeSettings = z.object({ mcpServers: z.record(z.string(), z.unknown()).default({}) });
/** An entry with any other field was edited by the user. */
const plainServer = z.strictObject({
  type: z.literal('stdio').optional(),
  command: z.string(),
  args: z.array(z.string()),
  env: z.strictObject({}).optional(),
});

/** For all of the user's projects. Claude Code makes the change, since running sessions write to that file too. */
export async function registerMcpServer(claude: string, wtx: readonly string[]): Promise<InstalledFile> {
  const { file, status } = await inspectMcpServer(wtx);
  if (status === 'present' || status === 'kept') return { file, status };
  if (status === 'updated') await runMcp(claude, ['remove', '--scope', 'user', NAME]);
  await runMcp(claude, ['add', '--scope', 'user', NAME, '--', ...wtx, 'mcp']);
  return { file, status };
}

/** What `registerMcpServer` would do. */
export async function inspectMcpServer(wtx: readonly string[]): Promise<InstalledFile> {
  const file = resolve(process.env.CLAUDE_CONFIG_DIR || homedir(), '.claude.json');
  return { file, status: statusOf(await registeredServer(file), [...wtx, 'mcp']) };
}

function statusOf(entry: unknown, wanted: readonly string[]): ClaudeInstallStatus {
  if (entry === undefined) return 'added';
  const server = plainServer.safeParse(entry).data;
  if (server === undefined) return 'kept';
  const line = [server.command, ...server.args].join('\0');
  if (line === wanted.join('\0')) return 'present';
  return /^(wtx|[^\0]+\0[^\0]+\/bin\/wtx\.cjs)\0mcp$/.test(line) ? 'updated' : 'kept';
}

async function registeredServer(file: string): Promise<unknown> {
  const text = await readText(file);
  try {
    return claudeSettings.parse(JSON.parse(text ?? '{}')).mcpServers[NAME];
  } catch (error) {
    throw failed('claude_settings_damaged', `${file} is not the JSON that Claude Code writes.`, {
      hint: 'It was left as it is. Fix it, then run the same command again.',
      cause: error,
    });
  }
}

async function runMcp(claude: string, args: readonly string[]): Promise<void> {
  const job = await runJob(claude, ['mcp', ...args], { cwd: homedir(), timeoutMs: TIME_LIMIT_MS });
  if (job.exitCode === 0) return;
  throw failed('agent_failed', 'Claude Code could not register the MCP server.', {
    details: linesOf(job.output),
    hint: 'Fix the error above, then run the same command again.',
  });
}
