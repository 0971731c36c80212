import type { Sandbox } from '../support/sandbox.ts';

/** They have names of their own, so that a key which is exported for daily work is never picked up. */
const REQUIRED = {
  WTX_LIVE_LINEAR_KEY: 'a Linear API key',
  WTX_LIVE_LINEAR_TEAM: 'the key of a throw-away Linear team, such as SMOKE',
  WTX_LIVE_FORGE: 'github or gitlab',
  WTX_LIVE_FORGE_TOKEN: 'a token that can push, and open and merge requests',
  WTX_LIVE_REPOSITORY: 'the https URL of a throw-away repository that has a commit',
};
const TOKEN_VARIABLES = { github: 'GH_TOKEN', gitlab: 'GITLAB_TOKEN' };
const NETWORK_VARIABLES = /^((https?|no)_proxy|NODE_EXTRA_CA_CERTS)$/i;

/** Signs the sandbox in to the accounts that `env` names. */
export function signIn(box: Sandbox, env: NodeJS.ProcessEnv) {
  const missing = Object.entries(REQUIRED).filter(([name]) => !env[name]);
  if (missing.length > 0) {
    const lines = missing.map(([name, meaning]) => `  ${name}: ${meaning}`);
    throw new Error(['Nothing was tested. Set these (see docs/contributing.md):', ...lines].join('\n'));
  }
  const { WTX_LIVE_FORGE: type, WTX_LIVE_REPOSITORY: url, WTX_LIVE_GIT_URL: gitUrl } = env;
  if (!Object.hasOwn(TOKEN_VARIABLES, type))
    throw new Error(`WTX_LIVE_FORGE must be ${REQUIRED.WTX_LIVE_FORGE}.`);
  if (!/^https:\/\/[^@/]+\/./.test(url))
    throw new Error(`WTX_LIVE_REPOSITORY must be ${REQUIRED.WTX_LIVE_REPOSITORY}.`);
  const { hostname, origin } = new URL(url);

  Object.assign(
    box.env,
    Object.fromEntries(Object.entries(env).filter(([name]) => NETWORK_VARIABLES.test(name))),
    {
      LINEAR_API_KEY: env.WTX_LIVE_LINEAR_KEY,
      WTX_LINEAR_API_URL: env.WTX_LIVE_LINEAR_API_URL ?? '',
      WTX_LINEAR_TIMEOUT: '30s',
      [TOKEN_VARIABLES[type]]: env.WTX_LIVE_FORGE_TOKEN,
      GIT_TERMINAL_PROMPT: '0',
    },
  );
  box.env.GH_ENTERPRISE_TOKEN = box.env.GH_TOKEN ?? '';
  if (hostname !== `${type}.com`) box.listForge(hostname, { type, api_url: env.WTX_LIVE_FORGE_API_URL });
  // Git reads the token from the environment, so it is never written to disk.
  const helper = `!f() { echo username=oauth2; echo "password=$${TOKEN_VARIABLES[type]}"; }; f`;
  box.root.git('config', '--global', `credential.${origin}.helper`, helper);
  if (gitUrl) box.root.git('config', '--global', `url.${gitUrl}.insteadOf`, url);
  return { url, hostname, team: env.WTX_LIVE_LINEAR_TEAM };
}
