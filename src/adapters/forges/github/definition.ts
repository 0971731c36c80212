import type { ForgeDefinition } from '../../../core/contracts/index.ts';

export const githubDefinition: ForgeDefinition = {
  name: 'github',
  displayName: 'GitHub',
  words: { noun: 'pull request', abbreviation: 'PR', sigil: '#' },
  publicHost: { host: 'github.com', apiUrl: 'https://api.github.com' },
  apiPath: '/api/v3',
  apiUrlOf: (host) => (host.endsWith('.ghe.com') ? `https://api.${host}` : null),
  pullRequestPaths: ['pull'],
  issues: { prefix: 'GH', paths: ['issues'] },
  templateFiles: ['.github/pull_request_template', 'pull_request_template', 'docs/pull_request_template'],
  token: {
    variables: ['GH_TOKEN', 'GITHUB_TOKEN'],
    selfHosted: {
      variables: ['GH_ENTERPRISE_TOKEN', 'GITHUB_ENTERPRISE_TOKEN'],
      // The hosts that gh does not count as an Enterprise Server.
      except: /^(github\.com|github\.localhost|.+\.ghe\.com)$/,
    },
    client: { program: 'gh', questions: (host) => [{ args: ['auth', 'token', '--hostname', host] }] },
  },
  connect: async (site, ui) => (await import('./driver.ts')).connectGitHub(site, ui),
  checkSignIn: async (host, ui) => (await import('./driver.ts')).checkGitHubSignIn(host, ui),
};
