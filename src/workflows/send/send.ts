import {
  checkMessageText,
  chooseAgent,
  describeRequest,
  isAgentRunning,
  listWorktreeAgents,
  sendToAgent,
  type AgentRequest,
  type WorktreeAgent,
} from '../../core/agents/index.ts';
import type { AgentAskDecision } from '../../core/contracts/index.ts';
import { runOperation, type Step } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { badUsage, withHint, WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { hasAgentVariables, isCalledByAgent, refuseUnlessPerson } from './caller.ts';
import { confirmRequest, findRequest, notifiedRequestId } from './choose-request.ts';
import { giveAnswer } from './give-answer.ts';
import { readQuestionAnswers } from './question-answers.ts';
import type { SendOutcome, SendResult } from './result.ts';

export type { SendOutcome, SendResult } from './result.ts';

export interface SendOptions {
  target?: string;
  /** A person is asked for a message that is left out. */
  text?: string;
  /** The ID of the request that this answers. It is refused once that request has been answered. */
  request?: string;
  /** The text was written as a message, and must not answer a question that has been asked since. */
  answersNothing?: boolean;
}

type SendStep = Pick<Step, 'name' | 'title' | 'bestEffort'> & { send: () => Promise<SendOutcome> };

/** `wt send <target> <text>`. A person's text answers the question that the agent is asking, if there is one. */
export async function sendMessage(project: Project, options: SendOptions): Promise<SendResult> {
  if (options.text !== undefined) checkMessageText(options.text);
  if (options.request !== undefined) await refuseUnlessPerson(project);
  const agent = await chooseRecipient(project, options);
  const request = options.request === undefined ? agent.status.request : findRequest(agent, options.request);
  if (options.request !== undefined && request?.kind !== 'question') {
    throw badUsage('answer_mismatch', 'That request is not a question, and text approves nothing.', {
      hint: 'Run the same command with --allow or --deny',
    });
  }
  const isAnswer =
    request?.kind === 'question' && !options.answersNothing && !(await isCalledByAgent(project));
  const text = checkMessageText(
    options.text ?? (await askForText(project, agent, isAnswer ? request : null)),
  );
  if (!isAnswer) return runSendStep(project, agent, messageStep(project, agent, text));
  const decision = { allow: true, answers: readQuestionAnswers(request, text) } as const;
  return runSendStep(project, agent, answerStep(project, agent, request, decision));
}

/** `wt send --all`. It resumes no agent that has exited, and answers no question, since it is meant for none in particular. */
export async function sendToAllAgents(project: Project, given: string): Promise<SendResult> {
  const text = checkMessageText(given);
  const agents = (await listWorktreeAgents(project)).filter(({ status }) => isAgentRunning(status));
  if (agents.length === 0)
    throw badUsage('no_agent', 'No agent is running.', {
      hint: 'Name one to resume it: wt send <target> <text>',
    });
  const sent = await Promise.all(
    agents.map((agent) =>
      runSendStep(project, agent, { ...messageStep(project, agent, text), bestEffort: true }),
    ),
  );
  return { results: sent.flatMap(({ results }) => results), steps: sent.flatMap(({ steps }) => steps) };
}

/** `wt send --allow` and `--deny`. Text is the reason for a denial, or a message that follows the permission. */
export async function answerRequest(
  project: Project,
  options: SendOptions & { allow: boolean },
): Promise<SendResult> {
  const { allow } = options;
  const text = options.text === undefined ? undefined : checkMessageText(options.text);
  await refuseUnlessPerson(project);
  const agent = await chooseRecipient(project, options);
  const id = options.request ?? notifiedRequestId();
  const request = findRequest(agent, id);
  if (allow && request.kind === 'question') {
    throw badUsage(
      'answer_mismatch',
      `The agent of ${agent.name} asks a question, which needs an answer in words.`,
      {
        details: describeRequest(request),
        hint: `Send an option's number, or your own words: wt send ${shellWord(agent.name)} 1`,
      },
    );
  }
  if (id === undefined) await confirmRequest(project, agent, request, allow);

  const decision = allow ? { allow } : { allow, reason: text ?? 'Your user denied this.' };
  const step = answerStep(project, agent, request, decision);
  const send = async (): Promise<SendOutcome> => {
    const { answered, ...outcome } = await step.send();
    return {
      ...(allow && text !== undefined ? await messageStep(project, agent, text).send() : outcome),
      answered,
    };
  };
  return runSendStep(project, agent, { ...step, send });
}

/** A lone argument is the target, though a person in a worktree may have meant it as the text. */
function chooseRecipient(project: Project, { target, text }: SendOptions): Promise<WorktreeAgent> {
  return chooseAgent(project, target).catch((error: unknown) => {
    const mayBeText = text === undefined && error instanceof WtxError && error.code === 'no_such_worktree';
    throw mayBeText
      ? withHint(error, 'The target comes first. For this worktree it is a dot: wt send . <text>')
      : error;
  });
}

function askForText(
  { ui }: Project,
  { name }: WorktreeAgent,
  question: AgentRequest | null,
): Promise<string> {
  const message = question ? 'Your answer:' : `Message for the agent of ${name}:`;
  return ui.input({
    message,
    details: question ? describeRequest(question) : [],
    flag: 'the text as its second argument',
  });
}

function messageStep(project: Project, { worktree, name, status }: WorktreeAgent, text: string): SendStep {
  const { branch, path } = worktree;
  const from = hasAgentVariables(project) ? 'agent' : 'person';
  return {
    name: 'send',
    title: isAgentRunning(status)
      ? `Send the message to the agent of ${name}`
      : `Resume the agent of ${name} with the message`,
    send: async () => ({
      branch,
      path,
      ...(await sendToAgent(project, worktree, text, { from })),
      answered: null,
    }),
  };
}

function answerStep(
  project: Project,
  agent: WorktreeAgent,
  request: AgentRequest,
  decision: AgentAskDecision,
): SendStep {
  const verb = !decision.allow ? 'Deny' : request.kind === 'question' ? 'Answer' : 'Allow';
  return {
    name: 'answer',
    title: `${verb} request ${request.id} of ${agent.name}: ${request.summary}`,
    send: () => giveAnswer(project, agent, request, decision),
  };
}

async function runSendStep(
  project: Project,
  { name }: WorktreeAgent,
  { send, ...about }: SendStep,
): Promise<SendResult> {
  const results: SendOutcome[] = [];
  const step = { ...about, ownsTerminal: true, run: async () => results.push(await send()) };
  const steps = await runOperation(project, { command: 'send', subject: name, unlogged: true }, (operation) =>
    operation.run([step]),
  );
  return { results, steps };
}
