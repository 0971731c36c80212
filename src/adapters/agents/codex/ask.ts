import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { AgentAnswer, AgentQuestion } from '../../../core/contracts/index.ts';
import { hasCode, messageOf } from '../../../system/errors.ts';
import { withScratchFolder } from '../../../system/scratch-folder.ts';
import { validateAnswer } from '../shared/run-output.ts';
import { answerFormOf, type AnswerForm } from './answer-form.ts';
import { configArguments } from './config-arguments.ts';
import { confineCodex } from './confinement.ts';
import { runCodexExec, type CodexExecResult } from './exec.ts';
import { isolatedConfig, unattendedConfig, type CodexSetup } from './isolation.ts';
import { withCodexSandbox } from './sandbox.ts';
import { readCodexUserSetup } from './user-setup.ts';

/** wtx's prompts are written for an agent that reads with tools of its own. */
const HOW_TO_READ =
  'Read and search files with your shell, as with rg, cat and sed, also where the task says that you cannot run ' +
  "commands. Run none of the project's own code unless the task allows it. Your last message is your answer.";
const ANSWER_IN_JSON =
  'Your last message must be one JSON object and nothing else, as this schema describes:';

/** Codex reports no cost, and wtx makes none up. */
export async function askCodex<T>(setup: CodexSetup, question: AgentQuestion<T>): Promise<AgentAnswer<T>> {
  const form = answerFormOf(question.answer);
  const { failure, limit, lastMessage, tokens } = await runQuestion(setup, question, form).catch(
    (error: unknown): CodexExecResult => {
      if (!hasCode(error, 'agent_failed')) throw error;
      return { failure: messageOf(error) };
    },
  );
  const spent = { costUsd: 0, tokens };
  if (failure !== null) return { ok: false, reason: failure, limit, ...spent };
  // Codex passes the schema on, and checks nothing.
  return validateAnswer(question.answer, lastMessage ? form.read(lastMessage) : undefined, spent);
}

async function runQuestion<T>(
  setup: CodexSetup,
  question: AgentQuestion<T>,
  { schema, isStrict }: AnswerForm,
): Promise<CodexExecResult> {
  const { cwd, role, access, foreign } = question;
  const prompt = isStrict
    ? question.prompt
    : `${question.prompt}\n\n${ANSWER_IN_JSON}\n${JSON.stringify(schema)}`;
  const isConfined = access === 'read' || foreign === true;
  const user = await readCodexUserSetup(setup.command, cwd);
  const confinement = isConfined ? await confineCodex(setup, question) : null;
  if (confinement !== null && 'failure' in confinement) return confinement;
  const config = { ...(await isolatedConfig(setup, user, question, HOW_TO_READ)), ...unattendedConfig(user) };
  const [model, env] = [setup.models[role], confinement?.env ?? question.env];

  return withScratchFolder(async (scratch) => {
    const schemaFile = join(scratch, 'answer.schema.json');
    await writeFile(schemaFile, JSON.stringify(schema));
    const args = [
      '--ephemeral',
      ...(isStrict ? ['--output-schema', schemaFile] : []),
      ...(model === null ? [] : [`--model=${model}`]),
      ...configArguments(config),
    ];
    const run = (limits: readonly string[]): Promise<CodexExecResult> =>
      runCodexExec(setup.command, {
        cwd,
        env,
        args: [...args, ...limits],
        prompt,
        timeLimit: setup.timeout,
      });
    return confinement === null
      ? withCodexSandbox(setup, user, question, (sandbox) => run(configArguments(sandbox)))
      : run(confinement.args);
  });
}
