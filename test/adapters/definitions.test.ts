import { expect, onTestFinished, test, vi } from 'vitest';
import { agentName } from '../../src/core/agents/choice/resolve-agent.ts';
import { detectForge, pullRequestLabel, requireForge } from '../../src/core/forge/detect.ts';
import { parsePullRequestNumber } from '../../src/core/forge/pull-request-reference.ts';
import { settingsSchema } from '../../src/core/settings/schema/settings-schema.ts';
import { parseTicketReference } from '../../src/core/tickets/references.ts';
import { commit, openProject, services, unattendedUi } from '../../src/index.ts';
import { ForgeServer } from '../support/forge/server.ts';
import { Sandbox } from '../support/sandbox.ts';

const { forges, trackers, agents } = services.definitions;
const anvil = {
  name: 'anvil',
  displayName: 'Anvil',
  words: { noun: 'change', abbreviation: 'CL', sigil: '%' },
  publicHost: { host: 'anvil.example', apiUrl: 'https://anvil.example/api' },
  pullRequestPaths: ['changes'],
  token: { variables: ['ANVIL_TOKEN'] },
};
const extended = {
  definitions: {
    forges: [...forges, anvil],
    trackers: [{ name: 'cards', ticketUrl: /^https:\/\/cards\.example\/browse\/([^/]+)/ }, ...trackers],
    agents: [...agents, { name: 'robot', displayName: 'Robot' }],
  },
};
const clonedFrom = (url: string, given = extended) => ({
  services: given,
  repo: { config: new Map([['remote.origin.url', url]]) },
  settings: { forges: {} },
});

test("a forge's definition is all that core needs to know its remotes, URLs and words", () => {
  const project = clonedFrom('git@anvil.example:acme/app.git');
  const site = requireForge(project);
  expect({
    withoutDefinition: detectForge({ ...project, services }),
    apiUrl: site.apiUrl,
    label: pullRequestLabel(site, 7),
    number: parsePullRequestNumber(project, 'https://anvil.example/acme/app/changes/7', site),
  }).toEqual({ withoutDefinition: null, apiUrl: 'https://anvil.example/api', label: '%7', number: 7 });
  expect(() => requireForge(clonedFrom('git@other.example:acme/app.git'))).toThrow(
    'GitHub, GitLab, Gitea, Forgejo or Anvil',
  );
});

test("a tracker's definition is all that core needs to know its URLs", () => {
  const url = 'https://cards.example/browse/ops-4';
  expect(parseTicketReference({ services: extended }, url)).toBe('OPS-4');
  expect(parseTicketReference({ services }, url)).toBeNull();
});

test.for([
  ['/opt/bin/robot', 'Robot'],
  ['claude', 'Claude Code'],
  ['~/bin/wrapper.sh', 'Claude Code'],
])('agent.command %s selects %s', ([command, name]) => {
  expect(agentName({ services: extended, settings: settingsSchema.parse({ agent: { command } }) })).toBe(
    name,
  );
});

test("a program's own Services, which has no definitions, still gets a merge request in GitLab's words", async () => {
  const box = new Sandbox();
  const repo = box.repo();
  await ForgeServer.start('gitlab', repo);
  repo.git('switch', '--quiet', '-c', 'feat/greet');
  repo.write({ 'greet.txt': 'hello\n' });
  repo.git('add', '.');
  for (const [name, value] of Object.entries(box.env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const own = {
    tracker: services.tracker,
    agent: services.agent,
    async forge(project) {
      const forge = await services.forge(project);
      const { type, host, apiUrl, remote, remoteUrl, owner, name } = forge.site;
      return { ...forge, site: { type, host, apiUrl, remote, remoteUrl, owner, name } };
    },
  };
  const ui = unattendedUi({ assumeYes: true, write() {} });
  const project = await openProject({ cwd: repo.path, dryRun: false, assumeYes: true, ui, services: own });

  const { request } = await commit(project, { message: 'feat: greet', review: 'NONE', draft: true });

  expect(request).toMatchObject({ label: '!1', status: 'opened', draft: true });
});
