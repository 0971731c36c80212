import type { TestContext } from 'vitest';
import { withFaults } from '../forge/with-faults.ts';
import type { Call, Reply } from '../forge/http.ts';
import { listen } from '../forge/listen.ts';
import { useForkAsOrigin } from '../forge/own-fork.ts';
import { USER, type CheckSeed } from '../forge/records.ts';
import type { Folder } from '../sandbox.ts';
import { GITEA_HOST, sharedGitea } from './process.ts';
import { GiteaStore } from './store.ts';

/**
 * A repository on the real Gitea, for the length of one test. `const forge = await GiteaServer.start(test, repo)` makes
 * it the repository's `origin`, or skips the test where Gitea is missing. Use it only in slow tests.
 * wtx reaches the API through a proxy, which counts the calls and injects faults. Git goes straight to Gitea.
 */
export class GiteaServer extends withFaults(GiteaStore) {
  readonly host = GITEA_HOST;
  readonly webUrl = `https://${this.host}/${this.path}`;
  readonly forkUrl = `https://${this.host}/test-contributor/${this.name}`;
  readonly token = this.gitea.tokenOf(USER);
  /** Stands in for a CI service. It reports on a commit when wtx asks for that commit's statuses. */
  ci: (commit: string) => CheckSeed[] = () => [];
  origin = '';
  private readonly reported = new Map<string, string>();

  static async start(test: TestContext, repo: Folder) {
    const { box } = repo;
    const gitea = await sharedGitea(test);
    const config = [
      `[url "${gitea.origin}/"]\ninsteadOf = https://${GITEA_HOST}/`,
      `[http "${gitea.origin}/"]\nextraHeader = Authorization: Bearer ${gitea.tokenOf(USER)}`,
      // Tests read Gitea's repositories, which may belong to another user.
      '[safe]\ndirectory = *\n',
    ];
    box.home.write({ '.gitconfig': box.home.read('.gitconfig') + config.join('\n') });
    const server = new GiteaServer(gitea, repo);
    server.origin = await listen((call, response) =>
      server.serve(call, response, () => server.forward(call)),
    );
    repo.git('remote', 'add', '--fetch', 'origin', `${server.webUrl}.git`);
    box.listForge(server.host, { type: 'gitea', api_url: server.apiUrl });
    box.env.GITEA_TOKEN = server.token;
    return server;
  }

  get apiUrl() {
    return `${this.origin}/api/v1`;
  }

  urlOf({ number }: { number: number }) {
    return `${this.webUrl}/pulls/${number}`;
  }

  /** Makes the clone one of the user's fork: that is `origin`, and this repository is `upstream`. Returns the fork. */
  cloneFork(repo: Folder) {
    return useForkAsOrigin(repo, this.forkOf(USER), `https://${this.host}/${USER}/${this.name}`);
  }

  private async forward({ method, url, body, authorization = '' }: Call): Promise<Reply> {
    const commit = /\/commits\/(\w+)\/status$/.exec(url.pathname)?.[1];
    if (commit !== undefined) this.runCi(commit);
    const reply = await fetch(`${this.gitea.origin}${url.pathname}${url.search}`, {
      method,
      body: JSON.stringify(body),
      headers: { authorization, 'content-type': 'application/json' },
      redirect: 'manual',
    });
    const kept = [...reply.headers].filter(([name]) =>
      /^(content-type|link|location|x-total-count)$/.test(name),
    );
    return { status: reply.status, headers: Object.fromEntries(kept), body: await reply.text() };
  }

  private runCi(commit: string) {
    const checks = this.ci(commit);
    if (this.reported.get(commit) !== JSON.stringify(checks)) this.setChecks(commit, checks);
    this.reported.set(commit, JSON.stringify(checks));
  }
}
