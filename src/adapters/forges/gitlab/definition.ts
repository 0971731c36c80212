import type { ForgeDefinition } from '../../../core/contracts/index.ts';

export const gitlabDefinition: ForgeDefinition = {
  name: 'gitlab',
  displayName: 'GitLab',
  words: { noun: 'merge request', abbreviation: 'MR', sigil: '!' },
  publicHost: { host: 'gitlab.com', apiUrl: 'https://gitlab.com/api/v4' },
  apiPath: '/api/v4',
  webRoot: (apiUrl) => /^\/(.+\/)api\/v4$/.exec(new URL(apiUrl).pathname)?.[1] ?? '',
  pullRequestPaths: ['-/merge_requests', 'merge_requests'],
  token: {
    variables: ['GITLAB_TOKEN'],
    client: { program: 'glab', args: ['config', 'get', 'token', '--host'] },
  },
  connect: async (site, ui) => (await import('./driver.ts')).connectGitLab(site, ui),
  checkSignIn: async (host, ui) => (await import('./driver.ts')).checkGitLabSignIn(host, ui),
};
