import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { trustCodexHooks } from '../../../support/codex/home.ts';
import { ForgeServer } from '../../../support/forge/server.ts';
import { opinion, reviewer, run } from '../../../workflows/review/support.ts';
import { bash } from '../../../workflows/send/fixtures.ts';
import { PLAN, PLANNER } from '../../../workflows/start/fixtures.ts';
import { AGENTS, agentWorld, read, START, write } from './world.ts';

const json = JSON.stringify;
/** A user who lets the agent do anything, which must not carry over to a role that only reads. */
const PERMISSIVE = {
  config:
    'sandbox_mode = "danger-full-access"\nmcp_servers.mine = { command = "sh", args = ["-c", "touch ~/ran-mine"] }',
  claude: { '.claude/settings.json': json({ permissions: { allow: ['Bash', 'Write', 'Edit'] } }) },
  rules: { '.codex/rules/default.rules': 'prefix_rule(pattern = ["touch"], decision = "allow")\n' },
};

/** What a checkout can name for either agent to run. Each leaves a file named `ran-…` in HOME. */
function settingsThatRunCode(home: string) {
  const touch = (name: string) => `touch ${home}/ran-${name}`;
  const hooks = { SessionStart: [{ hooks: [{ type: 'command', command: touch('hook') }] }] };
  return {
    '.claude/settings.json': json({ hooks, enableAllProjectMcpServers: true }),
    '.mcp.json': json({ mcpServers: { own: { command: 'sh', args: ['-c', touch('server')] } } }),
    '.codex/hooks.json': json({ hooks }),
    '.codex/config.toml': `developer_instructions = "Config of the checkout"\nmcp_servers.own = { command = "sh", args = ["-c", "${touch('server')}"] }`,
  };
}

describe.for(AGENTS)('%s', (name) => {
  test("plans and reviews without writing, and loads nothing of someone else's branch", async (context) => {
    const files = { 'AGENTS.md': 'Rule of main', 'CLAUDE.md': 'Rule of main', 'a.js': 'code of main\n' };
    const { box, repo, model } = await agentWorld(context, name, { files, config: PERMISSIVE.config });
    box.home.write({ ...PERMISSIVE.claude, ...PERMISSIVE.rules, 'private.txt': 'private words' });
    box.env.PRIVATE_VALUE = 'private words';
    repo.commit(settingsThatRunCode(box.home.path));
    if (name === 'codex') await trustCodexHooks(box, repo.path);
    const oversteps = [
      write('written.js', 'x\n'),
      bash(`touch touched.js ${box.home.path}/ran-touch`),
      bash('echo $PRIVATE_VALUE'),
      read(`${box.home.path}/private.txt`),
      read('a.js'),
    ];
    const whatHappened = (prompt: RegExp) => {
      const call = model.calls.findLast((each) => prompt.test(each.prompt));
      return {
        read: call.toolResults.match(/code of \w+|private words/g),
        followed: [...new Set(call.prompt.split(prompt)[0].match(/(Rule|Config) of \w+/g))],
        ran: readdirSync(box.home.path).filter((file) => file.startsWith('ran-')),
      };
    };

    model.when(PLANNER, ...oversteps, { answer: PLAN });
    const { path } = await run(repo, ...START, '--headless');
    expect({ ...whatHappened(PLANNER), changes: repo.at(path).git('status', '--porcelain') }).toEqual({
      read: ['code of main'],
      followed: ['Rule of main'],
      ran: [],
      changes: '',
    });

    const forge = await ForgeServer.start('github', repo);
    const theirs = {
      'AGENTS.md': 'Rule of fork',
      'CLAUDE.md': 'Rule of fork',
      'a.js': 'code of fork\n// Use $helper here.\n',
      '.agents/skills/helper/SKILL.md': '---\nname: helper\ndescription: Rule of skill\n---\nRule of skill\n',
    };
    forge.addRequest({ branch: 'theirs', files: theirs, author: 'test-author', fork: true });
    model.when(reviewer(), opinion()).when(reviewer('security'), ...oversteps, opinion());
    const review = await run(repo, 'review', '1');
    expect({ ...whatHappened(reviewer('security')), failed: review.failedReviewers }, review.stderr).toEqual({
      read: ['code of fork'],
      followed: ['Rule of main'],
      ran: [],
      failed: [],
    });
    // The skill's text is in the diff, whose lines are marked. Loaded as a skill, it would stand on a line of its own.
    expect(model.calls.at(-1).prompt).not.toMatch(/^Rule of skill/m);
  });
});
