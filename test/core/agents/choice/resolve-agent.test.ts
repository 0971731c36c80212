import { expect, test } from 'vitest';
import { fillArguments } from '../../../../src/adapters/agents/program/arguments.ts';
import { services } from '../../../../src/adapters/services.ts';
import { agentSetupOf } from '../../../../src/core/agents/choice/known-agents.ts';
import { isAgentChosen, resolveAgent } from '../../../../src/core/agents/choice/resolve-agent.ts';
import { findClosingMessage } from '../../../../src/core/agents/closing-message-parts.ts';
import { settingsSchema } from '../../../../src/core/settings/schema/settings-schema.ts';

const PROGRAMS = {
  robot: { command: ['robot', '{.prompt}'], headless: ['robot', '-p', '{.prompt}'] },
  manual: { command: ['manual'] },
};
const scopeOf = (agent: object, agents: object = {}) => ({
  services,
  settings: settingsSchema.parse({ agent, agents: { ...PROGRAMS, ...agents } }),
});

// The agents of the implementer, the planner, the reviewer and a fixer that only edits. A star marks the default.
test.for([
  [{}, undefined, 'claude* claude* claude* claude*'],
  [{ command: '/opt/wrapper.sh' }, undefined, 'claude* claude* claude* claude*'],
  [{ command: '/opt/codex' }, undefined, 'codex codex codex codex'],
  [{ use: 'codex' }, undefined, 'codex codex codex codex'],
  [{ use: 'codex' }, 'claude', 'claude claude claude claude'],
  [{ roles: { implementer: 'codex' } }, undefined, 'codex claude* claude* claude*'],
  [{ roles: { planner: 'claude', reviewer: 'claude' } }, 'codex', 'codex claude claude codex'],
  [{}, 'robot', 'robot claude* claude* robot'],
  [{ use: 'manual' }, undefined, 'manual claude* claude* claude*'],
  [{ use: 'codex' }, 'manual', 'manual codex codex codex'],
] as const)('%j with --agent %s gives %s', ([settings, agent, expected]) => {
  const scope = scopeOf(settings);
  const names = (['implementer', 'planner', 'reviewer', 'fixer'] as const).map((role) => {
    const use = { role, agent, onlyEdits: role === 'fixer' };
    return `${resolveAgent(scope, use).name}${isAgentChosen(scope, use) ? '' : '*'}`;
  });
  expect(names.join(' ')).toBe(expected);
});

test.for(['planner', 'reviewer', 'simplifier', 'writer', 'request_reviewer', 'fixer'] as const)(
  'a program is refused as the %s',
  (role) => {
    expect(() => resolveAgent(scopeOf({ roles: { [role]: 'robot' } }), { role })).toThrow(
      `agent.roles.${role} names robot, which cannot be held to read-only.`,
    );
  },
);

test.for([
  ['constructor', {}, 'which wtx does not know'],
  ['empty', { empty: {} }, 'agents.empty names no program'],
  ['codex', { codex: { command: ['codex', '{.prompt}'] } }, 'agents.codex is built in'],
] as const)('--agent %s is refused', ([agent, agents, message]) => {
  expect(() => resolveAgent(scopeOf({}, agents), { agent })).toThrow(message);
});

test("one agent's program and models never reach another", () => {
  const scope = scopeOf(
    { command: '/opt/wrapper.sh', models: { implementer: 'opus' } },
    { codex: { models: { reviewer: 'gpt-x' } } },
  );
  const [claude, codex] = ['claude', 'codex'].map((name) => agentSetupOf(scope, { name }));
  expect(claude).toMatchObject({
    command: '/opt/wrapper.sh',
    models: { implementer: 'opus', reviewer: 'sonnet' },
  });
  expect({ command: codex.command, models: Object.values(codex.models).filter(Boolean) }).toEqual({
    command: 'codex',
    models: ['gpt-x'],
  });
});

test.for([
  [[], 'names no program'],
  [['{.prompt}'], 'names no program'],
  [['-i', '{.prompt}'], 'names no program'],
  [['gemini -i {.prompt}'], 'one item for each argument'],
  [['./agent.sh'], 'a relative path'],
  [['gemini', '{.branch}'], '{.branch} is not known'],
  [['gemini', '{{prompt}}'], '{{prompt}} is not known'],
  [['sh', '-c', 'gemini -i "{.prompt}"'], 'has to be a whole argument'],
] as const)('the argument list %j is refused', ([command, message]) => {
  expect(settingsSchema.safeParse({ agents: { x: { command } } }).error?.issues[0].message).toContain(
    message,
  );
});

test.for([
  ['two words; $(id) {.prompt} $&', 'two words; $(id) {.prompt} $&'],
  ['--yolo', ' --yolo'],
  ['@arguments.txt', ' @arguments.txt'],
  ['\0-x', ' -x'],
  [undefined, ''],
])('the prompt %j is one argument, and no flag', ([prompt, expected]) => {
  expect(fillArguments(['-i', '{.prompt}', '{"a":1}'], prompt)).toEqual(['-i', expected, '{"a":1}']);
});

test.for([
  ['TOKEN=1\nChanged: a\nTo try: b\n', 'Changed: a\nTo try: b'],
  ['noise\n\x1b[1m**Changed:** a\nNeeds input:\n- Which?', '**Changed:** a\nNeeds input:\n- Which?'],
  ['noise\nNeeds input:\n- Which?', 'Needs input:\n- Which?'],
  ['only a log', undefined],
])("of a program's output %j, only the closing message is kept", ([output, expected]) => {
  expect(findClosingMessage(output)).toBe(expected);
});
