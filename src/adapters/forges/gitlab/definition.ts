import type { ForgeDefinition } from '../../../core/contracts/index.ts';

export const gitlabDefinition: ForgeDefinition = {
  name: 'gitlab',
  displayName: 'GitLab',
  words: { noun: 'merge request', abbreviation: 'MR', sigil: '!' },
  publicHost: { host: 'gitlab.com', apiUrl: 'https://gitlab.com/api/v4' },
  apiPath: '/api/v4',
  webRoot: (apiUrl) => /^\/(.+\/)api\/v4$/.exec(new URL(apiUrl).pathname)?.[1] ?? '',
  pullRequestPaths: ['-/merge_requests', 'merge_requests'],
  issues: { prefix: 'GL', paths: ['-/issues', '-/work_items', 'issues'] },
  templateFiles: ['.gitlab/merge_request_templates/default'],
  token: {
    variables: ['GITLAB_TOKEN'],
    hostVariables: ['GITLAB_HOST', 'GITLAB_URI', 'GL_HOST'],
    client: {
      program: 'glab',
      questions: (host) => [
        // Only this one refreshes a web login, whose token lasts two hours.
        {
          args: ['auth', 'git-credential', 'get'],
          input: `protocol=https\nhost=${host}\n\n`,
          prefix: 'password=',
        },
        { args: ['config', 'get', 'token', '--host', host] },
      ],
      env: { GLAB_CHECK_UPDATE: 'false' },
      otherTokenVariables: ['GITLAB_ACCESS_TOKEN', 'OAUTH_TOKEN'],
    },
  },
  connect: async (site, ui) => (await import('./driver.ts')).connectGitLab(site, ui),
  checkSignIn: async (host, ui) => (await import('./driver.ts')).checkGitLabSignIn(host, ui),
};
