import { expect, onTestFinished, type TestContext } from 'vitest';
import { needProgram } from '../needs.ts';
import type { Folder } from '../sandbox.ts';
import { tooManyRequests } from './faults.ts';
import { withFaults } from './with-faults.ts';
import { answerAsGitHub } from './github/api.ts';
import { answerAsGitLab } from './gitlab/api.ts';
import { HttpError, type Call, type Reply } from './http.ts';
import { listen } from './listen.ts';
import { useForkAsOrigin } from './own-fork.ts';
import type { StoredRequest } from './records.ts';
import { ForgeStore } from './store.ts';

export const FORGES = ['github', 'gitlab'] as const;
export type ForgeType = (typeof FORGES)[number];

const KINDS = {
  github: {
    path: 'acme/app',
    api: '/api/v3',
    variable: 'GH_TOKEN',
    page: 'pull',
    answer: answerAsGitHub,
    limit: { of: /./, aMinute: 80 },
  },
  gitlab: {
    path: 'acme/web/app',
    api: '/api/v4',
    variable: 'GITLAB_TOKEN',
    page: '-/merge_requests',
    answer: answerAsGitLab,
    limit: { of: /^POST \S+\/(notes|discussions) /, aMinute: 60 },
  },
};

/**
 * GitHub or GitLab on loopback, over a real bare repository, for the length of one test.
 * `const forge = await ForgeServer.start('github', repo)` makes it the repository's `origin`.
 * A call that the real API would not understand fails the test.
 */
export class ForgeServer extends withFaults(ForgeStore) {
  readonly host = `${this.type}.localhost`;
  readonly path = KINDS[this.type].path;
  readonly webUrl = `https://${this.host}/${this.path}`;
  readonly forkUrl = `https://${this.host}/test-contributor/app`;
  readonly token = `made-up-${this.type}-token`;
  /** The people that posted text has notified, and the GitLab quick actions that it has run. */
  readonly mentions: string[] = [];
  readonly quickActions: string[] = [];
  /** Every job that CI has shown. Its place here is its ID. */
  readonly jobs: { key: string; log: string }[] = [];
  origin = '';
  /** Another origin, where GitHub keeps logs. It must never see the token. */
  storageOrigin = '';
  private readonly misuses: string[] = [];
  private readonly writeTimes: number[] = [];

  static async start(type: ForgeType, repo: Folder) {
    const { box } = repo;
    const server = new ForgeServer(type, box.remote(repo));
    const open = () => listen((call, response) => server.serve(call, response, () => server.answer(call)));
    [server.origin, server.storageOrigin] = await Promise.all([open(), open()]);
    repo.git('remote', 'set-url', 'origin', `${server.webUrl}.git`);
    const rewrite = (path: string, url: string) => `[url "${path}"]\ninsteadOf = ${url}.git\n`;
    const rewrites =
      rewrite(server.remote.path, server.webUrl) + rewrite(`${server.remote.path}-fork`, server.forkUrl);
    box.home.write({ '.gitconfig': box.home.read('.gitconfig') + rewrites });
    box.listForge(server.host, { type, api_url: server.apiUrl });
    box.env[KINDS[type].variable] = server.token;
    onTestFinished(() => expect(server.misuses, 'calls that the forge would not accept').toEqual([]));
    return server;
  }

  get apiUrl() {
    return `${this.origin}${KINDS[this.type].api}`;
  }

  urlOf({ number }: { number: number }) {
    return `${this.webUrl}/${KINDS[this.type].page}/${number}`;
  }

  /** Makes the clone one of the fork: that is `origin`, and this repository is `upstream`. Returns the fork. */
  cloneFork(repo: Folder) {
    return useForkAsOrigin(repo, this.fork.folder, this.forkUrl);
  }

  editRequest({ number }: { number: number }, changes: Partial<StoredRequest>) {
    Object.assign(this.request(number), changes);
  }

  deleteBranch(branch: string) {
    this.remote.git('branch', '-D', branch);
  }

  deleteFork() {
    for (const request of this.requests) request.forkGone = request.fork !== null;
  }

  /** Runs the real `gh` against this server, and parses what it prints. */
  async gh(test: TestContext, ...args: string[]) {
    const env = {
      GH_HOST: this.host,
      GH_TOKEN: this.token,
      GH_REPO: this.path,
      GH_NO_UPDATE_NOTIFIER: '1',
      HTTP_PROXY: this.origin,
      HTTPS_PROXY: this.origin,
    };
    const result = await this.remote.box.root.run(needProgram(test, 'gh'), args, { env });
    expect(result.exitCode, `gh ${args.join(' ')}\n${result.stderr}`).toBe(0);
    return JSON.parse(result.stdout);
  }

  jobId(key: string, log = '') {
    if (!this.jobs.some((job) => job.key === key)) this.jobs.push({ key, log });
    const index = this.jobs.findIndex((job) => job.key === key);
    this.jobs[index].log = log;
    return index + 1;
  }

  /** Notes whom new text notifies, and returns it. */
  readMentions(body: string, before = '') {
    const names = (markdown: string) =>
      markdown.replace(/^```[^]*?^```|`[^`\n]+`/gm, '').match(/(?<![\w/])@[\w-]+/g) ?? ([] as string[]);
    this.mentions.push(...names(body).filter((name) => !names(before).includes(name)));
    return body;
  }

  protected override callCount() {
    return this.calls.length;
  }

  private async answer(call: Call): Promise<Reply> {
    try {
      if (call.url.origin === this.storageOrigin) {
        if (call.authorization) throw new Error('The token was sent to another origin');
        return { status: 200, body: this.jobs[Number(call.url.pathname.slice(1)) - 1]?.log ?? '' };
      }
      if (call.authorization?.split(' ')[1] !== this.token) throw new HttpError(401, 'Bad credentials');
      return this.throttle(call) ?? (await KINDS[this.type].answer(this, call));
    } catch (error) {
      if (error instanceof HttpError) return { status: error.status, body: { message: error.message } };
      this.misuses.push(`${call.method} ${call.url.pathname}: ${error}`);
      return { status: 400, body: { message: String(error) } };
    }
  }

  private throttle(call: Call) {
    const { of, aMinute } = KINDS[this.type].limit;
    if (!call.isWrite || !of.test(call.text)) return null;
    const wait = (this.writeTimes.at(-aMinute) ?? 0) + 60_000 - Date.now();
    if (wait > 0) return tooManyRequests(wait);
    this.writeTimes.push(Date.now());
    return null;
  }
}
