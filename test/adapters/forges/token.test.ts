import { expect, onTestFinished, test, vi } from 'vitest';
import { requireForgeToken } from '../../../src/adapters/forges/shared/token.ts';
import { services } from '../../../src/adapters/services.ts';
import { listSignIns } from '../../../src/adapters/sign-ins.ts';
import { forgeAt } from '../../../src/core/forge/detect.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { connect, failure } from './connect.ts';

const forges = {
  'ghe.example': { type: 'github' },
  'acme.ghe.com': { type: 'github' },
  'lab.example': { type: 'gitlab' },
  'port.example:8443': { type: 'gitlab' },
  'api.example': { type: 'gitlab', api_url: 'https://api.example:8443/api/v4' },
};
const scope = { services, settings: { forges } };

/** Replaces the whole environment, so that no token of whoever runs the tests is seen. */
function useEnvironment(box: Sandbox, variables: Record<string, string> = {}) {
  const env = { ...box.env, ...variables };
  for (const name of Object.keys({ ...process.env, ...env })) vi.stubEnv(name, env[name]);
  onTestFinished(() => void vi.unstubAllEnvs());
}

// Choosing a token sends nothing.
const tokenFor = (host: string) => requireForgeToken(forgeAt(scope, host));

test('a token in the environment is only for the hosts that gh and glab would give it to', async () => {
  const box = new Sandbox();
  const hostsOf = async (variables: Record<string, string>) => {
    useEnvironment(box, variables);
    const hosts = ['github.com', 'gitlab.com', 'ghe.example', 'acme.ghe.com', 'lab.example', 'port.example'];
    const found = await Promise.allSettled(hosts.map(tokenFor));
    return hosts.filter((_, index) => found[index].status === 'fulfilled');
  };
  for (const [variables, hosts] of [
    [{ GITHUB_TOKEN: 'made-up' }, ['github.com', 'acme.ghe.com']],
    [{ GH_TOKEN: 'made-up', GH_HOST: 'ghe.example' }, ['github.com', 'acme.ghe.com']],
    [{ GH_ENTERPRISE_TOKEN: 'made-up' }, ['ghe.example']],
    [{ GITHUB_ENTERPRISE_TOKEN: 'made-up' }, ['ghe.example']],
    [{ GITLAB_TOKEN: 'made-up' }, ['gitlab.com', 'lab.example', 'port.example']],
    [{ GITLAB_TOKEN: 'made-up', GITLAB_HOST: 'lab.example' }, ['lab.example']],
    [{ GITLAB_TOKEN: 'made-up', GITLAB_HOST: 'gitlab.com' }, ['gitlab.com']],
    [{ GITLAB_TOKEN: 'made-up', GITLAB_URI: 'https://Port.example:8443/lab/' }, ['port.example']],
    [{ GITLAB_TOKEN: 'made-up', GL_HOST: 'unlisted.example' }, []],
  ] as const)
    expect(await hostsOf(variables), JSON.stringify(variables)).toEqual(hosts);
});

test('GITEA_TOKEN goes only to the one server that it can be meant for', async () => {
  const box = new Sandbox();
  const one = { 'git.example': { type: 'gitea' }, 'lab.example': { type: 'gitlab' } };
  const two = { ...one, 'for-ge.example': { type: 'forgejo' } };
  const token = { GITEA_TOKEN: 'made-up' };
  for (const [listed, variables, expected] of [
    [{}, token, {}],
    [{}, { CODEBERG_TOKEN: 'made-up' }, { 'codeberg.org': 'CODEBERG_TOKEN' }],
    [{}, { ...token, GITEA_HOST: 'https://codeberg.org' }, { 'codeberg.org': 'GITEA_TOKEN' }],
    [{ 'codeberg.org': { type: 'gitea' } }, token, { 'codeberg.org': 'GITEA_TOKEN' }],
    [one, { ...token, GH_TOKEN: 'made-up' }, { 'git.example': 'GITEA_TOKEN' }],
    [one, { ...token, GITEA_SERVER_URL: 'https://unlisted.example' }, {}],
    [one, { ...token, GITEA_GIT_EXAMPLE_TOKEN: 'own' }, { 'git.example': 'GITEA_GIT_EXAMPLE_TOKEN' }],
    [two, token, {}],
    [two, { ...token, GITEA_HOST: 'git.example' }, { 'git.example': 'GITEA_TOKEN' }],
    [two, { GITEA_FOR_GE_EXAMPLE_TOKEN: 'made-up' }, { 'for-ge.example': 'GITEA_FOR_GE_EXAMPLE_TOKEN' }],
  ] as const) {
    vi.unstubAllEnvs();
    useEnvironment(box, variables);
    const sources = {};
    for (const host of ['codeberg.org', 'git.example', 'for-ge.example']) {
      const forge = forgeAt({ services, settings: { forges: listed } }, host);
      if (forge) sources[host] = (await requireForgeToken(forge).catch(() => null))?.source;
    }
    expect(sources, JSON.stringify([listed, variables])).toEqual(expected);
  }

  useEnvironment(box, token);
  expect((await failure(tokenFor('codeberg.org'))).hint).toBe(
    'GITEA_TOKEN may be for another host. Set CODEBERG_TOKEN to a valid token.',
  );
});

test("a client is asked for its own login, and cannot repeat another host's token", async () => {
  const box = new Sandbox();
  useEnvironment(box, { GITHUB_TOKEN: 'public', GITLAB_TOKEN: 'company', GITLAB_HOST: 'lab.example' });
  box.script('glab', '[ "$1" = config ] && echo "$GITLAB_TOKEN"');
  expect([
    (await failure(tokenFor('ghe.example'))).hint,
    (await failure(tokenFor('gitlab.com'))).hint,
  ]).toEqual([
    'GITHUB_TOKEN is for another host. Set GH_ENTERPRISE_TOKEN to a valid token, or run: gh auth login --hostname ghe.example',
    'GITLAB_TOKEN is for another host. Set GITLAB_TOKEN to a valid token and GITLAB_HOST to gitlab.com, or run: glab auth login --hostname gitlab.com',
  ]);
  box.script('gh', 'echo "${GITHUB_TOKEN:-login-at-$4}"');
  expect(await tokenFor('ghe.example')).toMatchObject({ value: 'login-at-ghe.example', source: 'gh' });
});

test('ghe.com has its API on a host of its own, and a login may be stored with its port', async () => {
  const box = new Sandbox();
  useEnvironment(box);
  box.script('glab', 'read -r _; read -r host; case "$host" in *:8443) echo "password=at-$host";; esac');
  expect({
    gheApi: forgeAt(scope, 'acme.ghe.com').apiUrl,
    unlisted: forgeAt(scope, 'other.ghe.com'),
    portApi: forgeAt(scope, 'port.example').apiUrl,
    portInKey: (await tokenFor('port.example')).value,
    portInApiUrl: (await tokenFor('api.example')).value,
  }).toEqual({
    gheApi: 'https://api.acme.ghe.com',
    unlisted: null,
    portApi: 'https://port.example:8443/api/v4',
    portInKey: 'at-host=port.example:8443',
    portInApiUrl: 'at-host=api.example:8443',
  });
});

test('gitlab.com is not tried from a repository on an unlisted host, whose token it might get', async () => {
  const [github, gitlab] = ['github', 'gitlab'].map((type) => ({
    ...services.definitions.forges.find(({ name }) => name === type),
    checkSignIn: async ({ host }) => host,
  }));
  const hostsTriedFrom = (url: string) =>
    listSignIns({
      services: { definitions: { forges: [github, gitlab] } },
      settings: { forges: {} },
      repo: { config: new Map([['remote.origin.url', url]]) },
    });
  expect(await hostsTriedFrom('git@lab.example:acme/app.git')).toEqual(['github.com']);
  expect(await hostsTriedFrom('git@gitlab.com:acme/app.git')).toEqual(['gitlab.com', 'github.com']);
});

test("glab's web login is refreshed when it is read, and once more after a 401", async () => {
  const { box, server, reconnect } = await connect('gitlab');
  server.addRequest({ branch: 'a' });
  vi.stubEnv('GITLAB_TOKEN', '');
  const login = (token: string) =>
    box.script(
      'glab',
      `echo "$1 $GLAB_CHECK_UPDATE" >> "$HOME/asked"
      [ "$1" = config ] && echo expired || printf 'username=oauth2\\npassword=${token}\\noauth_refresh_token=other\\n'`,
    );
  login('about-to-expire');
  const forge = await reconnect();
  login(server.token);
  await Promise.all([forge.requests.update(1, { title: 'b' }), forge.identify()]);
  expect({ title: server.request(1).title, asked: box.home.read('asked') }).toEqual({
    title: 'b',
    asked: 'auth false\nauth false\n',
  });

  login('revoked');
  const before = server.count();
  expect((await failure((await reconnect()).identify())).code).toBe('forge_token_rejected');
  expect(server.count() - before).toBe(1);
});
