import type { ForgeDefinition } from '../../../core/contracts/index.ts';

export const githubDefinition: ForgeDefinition = {
  name: 'github',
  displayName: 'GitHub',
  words: { noun: 'pull request', abbreviation: 'PR', sigil: '#' },
  publicHost: { host: 'github.com', apiUrl: 'https://api.github.com' },
  apiPath: '/api/v3',
  pullRequestPaths: ['pull'],
  token: {
    selfHostedVariables: ['GH_ENTERPRISE_TOKEN'],
    variables: ['GH_TOKEN', 'GITHUB_TOKEN'],
    client: { program: 'gh', args: ['auth', 'token', '--hostname'] },
  },
  connect: async (site, ui) => (await import('./driver.ts')).connectGitHub(site, ui),
  checkSignIn: async (host, ui) => (await import('./driver.ts')).checkGitHubSignIn(host, ui),
};
