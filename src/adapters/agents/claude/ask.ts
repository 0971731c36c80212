import * as z from 'zod';
import { reportDeniedCalls } from '../../../core/agents/index.ts';
import type { AgentAnswer, AgentQuestion } from '../../../core/contracts/index.ts';
import { durationMs } from '../../../core/settings/index.ts';
import { runJob, type JobResult } from '../../../system/process.ts';
import { linesOf } from '../../../system/text.ts';
import { validateAnswer } from '../shared/run-output.ts';
import { DeniedCallReader } from './denied-calls.ts';
import { readRunRules } from './rules/rules.ts';
import { readClaudeResult } from './run-result.ts';
import { commandRules, hasFlag, withRunSettings, type ClaudeSetup } from './run-settings.ts';

const TOOLS = { read: ['Read', 'Grep', 'Glob'], edit: ['Read', 'Grep', 'Glob', 'Edit', 'Write'] };
/** The user's own settings may allow git, and wtx has to check what an agent wrote before it is committed. */
const COMMITTING_RULES = ['Bash(git commit *)', 'Bash(git push *)'];

export async function askClaude<T>(
  settings: ClaudeSetup,
  question: AgentQuestion<T>,
): Promise<AgentAnswer<T>> {
  const result = await runQuestion(settings, question);
  const { failure, structuredOutput, limit, ...spent } = readClaudeResult(result, settings.timeout);
  if (failure !== null) return { ok: false, reason: failure, limit, ...spent };
  return validateAnswer(question.answer, structuredOutput, spent);
}

async function runQuestion<T>(settings: ClaudeSetup, question: AgentQuestion<T>): Promise<JobResult> {
  const { cwd, prompt, role, access, foreign, alsoReads } = question;
  const commands = foreign ? [] : (question.commands ?? []);
  const runsCommands = commands.length > 0;
  const allow = runsCommands ? [...commandRules(commands), ...settings.headless.allow] : [];
  const deny = runsCommands ? COMMITTING_RULES : [];
  const rules = await readRunRules(settings.scope, question);
  const loads = foreign && (await hasFlag(settings.command, '--restricted')) ? 'none' : 'user';
  // Claude Code's sandbox binds shell commands alone. Its permissions keep the other tools to `cwd`.
  const sandbox = runsCommands ? question.sandbox : undefined;
  const request = {
    rules,
    loads,
    isUnattended: true,
    env: question.env,
    alsoReads,
    allow,
    deny,
    sandbox,
  } as const;

  const result = await withRunSettings(request, ({ args, env, hasSkills }) => {
    const tools = [...TOOLS[access], ...(hasSkills ? ['Skill'] : []), ...(runsCommands ? ['Bash'] : [])];
    const allArguments = [...questionArguments(settings, question), '--tools', tools.join(','), ...args];
    const timeoutMs = durationMs(settings.timeout);
    return runJob(settings.command, allArguments, { cwd, env, input: prompt, timeoutMs });
  });
  const denied = new DeniedCallReader();
  denied.read(linesOf(result.stdout).at(-1) ?? '');
  const agent = role === 'request_reviewer' ? 'reviewer' : role;
  reportDeniedCalls(
    settings.scope.ui,
    denied.end({ agent, rules, allow, deny, takesAllowSetting: runsCommands }),
  );
  return result;
}

function questionArguments<T>(settings: ClaudeSetup, question: AgentQuestion<T>): string[] {
  const model = settings.models[question.role];
  return [
    '--print',
    // Only the stream tells when a usage limit ends.
    ...['--output-format', 'stream-json', '--verbose', '--no-session-persistence'],
    ...['--json-schema', JSON.stringify(z.toJSONSchema(question.answer, { io: 'input', target: 'draft-7' }))],
    ...(model === null ? [] : ['--model', model]),
    ...(question.access === 'edit' ? ['--permission-mode', 'acceptEdits'] : []),
  ];
}
