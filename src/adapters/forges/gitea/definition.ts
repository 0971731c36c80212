import type { ForgeDefinition } from '../../../core/contracts/index.ts';

const CODEBERG = 'codeberg.org';

export const giteaDefinition: ForgeDefinition = {
  name: 'gitea',
  displayName: 'Gitea',
  words: { noun: 'pull request', abbreviation: 'PR', sigil: '#' },
  apiPath: '/api/v1',
  webRoot: (apiUrl) => /^\/(.+\/)api\/v1$/.exec(new URL(apiUrl).pathname)?.[1] ?? '',
  pullRequestPaths: ['pulls'],
  issues: { prefix: 'GT', paths: ['issues'] },
  templateFiles: ['', '.forgejo/', '.gitea/', '.github/'].map((folder) => `${folder}pull_request_template`),
  token: {
    variables: ['GITEA_TOKEN'],
    hostVariables: ['GITEA_HOST', 'GITEA_SERVER_URL'],
    // The name ends in TOKEN, which is how system/secrets.ts knows to hide its value.
    ownVariable: (host) =>
      host === CODEBERG ? 'CODEBERG_TOKEN' : `GITEA_${host.toUpperCase().replace(/\W/g, '_')}_TOKEN`,
  },
  connect: async (site, ui) => (await import('./driver.ts')).connectGitea(site, ui),
  checkSignIn: async (host, ui) => (await import('./driver.ts')).checkGiteaSignIn(host, ui),
};

/** Forgejo is a fork of Gitea, and has kept the part of its API that wtx uses. */
export const forgejoDefinition: ForgeDefinition = {
  ...giteaDefinition,
  name: 'forgejo',
  displayName: 'Forgejo',
  publicHost: { host: CODEBERG, apiUrl: `https://${CODEBERG}/api/v1` },
};
