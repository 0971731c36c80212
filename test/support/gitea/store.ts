import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Files, MergeMethod } from '../forge/bare.ts';
import {
  USER,
  type CheckSeed,
  type RequestSeed,
  type StoredReview,
  type ThreadSeed,
} from '../forge/records.ts';
import type { Folder } from '../sandbox.ts';
import { waitSync } from './fetch-sync.ts';
import { ADMIN, type Gitea } from './process.ts';

const CONTRIBUTOR = 'test-contributor';
const STATUSES = {
  passed: 'success',
  failed: 'failure',
  pending: 'pending',
  skipped: 'skipped',
  neutral: 'warning',
};
const EVENTS = { approved: 'APPROVED', changes_requested: 'REQUEST_CHANGES', commented: 'COMMENT' };

type Numbered = { number: number };

/**
 * One repository on the real Gitea, seeded and read in the words of `ForgeStore`. What is read is a copy: to change it,
 * call a method. `api` does whatever has none.
 */
export class GiteaStore {
  readonly type = 'gitea';
  readonly name: string;
  readonly path: string;
  /** Gitea's own bare repository, for reading only. */
  readonly remote: Folder;
  private readonly members = new Set([ADMIN, CONTRIBUTOR]);
  private readonly forkOwners = new Set<string>();

  constructor(
    readonly gitea: Gitea,
    private readonly clone: Folder,
  ) {
    this.name = gitea.newRepositoryName();
    this.path = `acme/${this.name}`;
    this.remote = this.bareOf('acme');
    gitea.call('POST', '/orgs/acme/repos', { name: this.name, default_branch: 'main' });
    this.gitAsAdmin(clone, 'push', '--quiet', this.gitUrl('acme'), 'main');
    waitSync('seeing the first push', () => !this.api('GET', '').empty);
    this.setAccess(USER, 'write');
  }

  /** Calls the API under this repository's path, by default as an administrator. Anyone else becomes a writer first. */
  api(method: string, path: string, body?: object, as = ADMIN) {
    if (!this.members.has(as)) this.setAccess(as, 'write');
    return this.gitea.call(method, `/repos/${this.path}${path}`, body, as);
  }

  setAccess(login: string, permission: 'read' | 'write' | 'admin') {
    this.gitea.tokenOf(login);
    this.members.add(login);
    this.api('PUT', `/collaborators/${login}`, { permission });
  }

  /** Protects `main`, with the fields of Gitea's API. Only `push` of this class may push there afterwards. */
  protect(rules: object) {
    this.setAccess(ADMIN, 'admin');
    const pushers = { enable_push: true, enable_push_whitelist: true, push_whitelist_usernames: [ADMIN] };
    if (this.api('GET', '/branches/main').protected) this.api('PATCH', '/branch_protections/main', rules);
    else this.api('POST', '/branch_protections', { rule_name: 'main', ...pushers, ...rules });
  }

  /** A user's fork, made on first use. Returns its bare repository. */
  forkOf(login: string) {
    if (!this.forkOwners.has(login)) this.api('POST', '/forks', {}, login);
    this.forkOwners.add(login);
    return this.bareOf(login);
  }

  /** Someone else pushes a commit. A new branch starts from `from`. Returns the SHA. */
  push(
    branch: string,
    files: Files,
    { fork = false, from = 'main', message = `chore: change ${branch}` } = {},
  ) {
    const [owner, bare] = fork ? [CONTRIBUTOR, this.forkOf(CONTRIBUTOR)] : ['acme', this.remote];
    const work = this.clone.box.root.at('gitea-work');
    if (!work.has()) this.clone.box.root.git('init', '--quiet', '--template=', work.path);
    work.git('fetch', '--quiet', bare.path, `refs/heads/${bare.branches().includes(branch) ? branch : from}`);
    work.git('checkout', '--quiet', '--detach', 'FETCH_HEAD');
    for (const [name, content] of Object.entries(files))
      if (content === null) rmSync(join(work.path, name));
      else work.write({ [name]: content });
    const commit = work.commit({}, message);
    this.gitAsAdmin(work, 'push', '--quiet', this.gitUrl(owner), `HEAD:refs/heads/${branch}`);
    return commit;
  }

  deleteBranch(branch: string) {
    this.api('DELETE', `/branches/${branch}`);
  }

  deleteFork() {
    this.gitea.call('DELETE', `/repos/${CONTRIBUTOR}/${this.name}`);
  }

  addRequest({
    branch,
    files,
    fork = false,
    base = 'main',
    title = `feat: ${branch}`,
    ...seed
  }: RequestSeed) {
    const isNew = !(fork ? this.forkOf(CONTRIBUTOR) : this.remote).branches().includes(branch);
    if (files || isNew)
      this.push(branch, files ?? { [`${branch}.txt`]: `${branch}\n` }, { fork, from: base });
    const { author = fork ? CONTRIBUTOR : USER, draft, body } = seed;
    const fields = {
      head: fork ? `${CONTRIBUTOR}:${branch}` : branch,
      title: `${draft ? 'WIP: ' : ''}${title}`,
    };
    const { number } = this.api('POST', '/pulls', { ...fields, base, body }, author);
    if (fork)
      this.api('PATCH', `/pulls/${number}`, { allow_maintainer_edit: !!seed.maintainersCanPush }, author);
    return this.request(number);
  }

  editRequest({ number }: Numbered, { body, milestone, draft }: Partial<RequestSeed>) {
    const title = draft === undefined ? undefined : `${draft ? 'WIP: ' : ''}${this.request(number).title}`;
    const id = milestone ? this.api('POST', '/milestones', { title: milestone }).id : undefined;
    this.api('PATCH', `/pulls/${number}`, { body, title, milestone: id });
  }

  request(number: number) {
    const pull = this.api('GET', `/pulls/${number}`);
    return {
      number,
      title: pull.title.replace(/^WIP: /, '') as string,
      body: pull.body as string,
      author: pull.user.login as string,
      state: (pull.merged ? 'merged' : pull.state) as string,
      draft: pull.draft as boolean,
      base: pull.base.ref as string,
      branch: pull.head.label as string,
      head: pull.head.sha as string,
      mergeCommit: pull.merge_commit_sha as string | null,
      labels: pull.labels.map(({ name }) => name) as string[],
      reviews: this.api('GET', `/pulls/${number}/reviews?limit=50`).flatMap(
        ({ user, state, body, commit_id: commit }) => {
          const verdict = Object.keys(EVENTS).find((name) => EVENTS[name] === state);
          return verdict ? { author: user.login, verdict, body, commit } : [];
        },
      ),
    };
  }

  /** Oldest first. */
  get requests() {
    const numbers: number[] = this.api('GET', '/pulls?state=all&limit=50&sort=oldest').map(
      ({ number }) => number,
    );
    return numbers.toSorted((a, b) => a - b).map((number) => this.request(number));
  }

  /** Oldest first. */
  get issues() {
    return this.api('GET', '/issues?type=issues&state=all&limit=50')
      .map(({ number, title, body, user, state }) => ({
        number,
        title,
        body,
        author: user.login,
        open: state === 'open',
      }))
      .toSorted((a, b) => a.number - b.number);
  }

  /** Every comment on a line, and then every general one. */
  commentsOn({ number }: Numbered): { id: string; author: string; body: string; path?: string }[] {
    const reviews = this.api('GET', `/pulls/${number}/reviews?limit=50`);
    const onLines = reviews.flatMap(({ id }) => this.api('GET', `/pulls/${number}/reviews/${id}/comments`));
    const all = [...onLines, ...this.api('GET', `/issues/${number}/comments`)];
    return all.map(({ id, user, body, path }) => ({ id: String(id), author: user.login, body, path }));
  }

  /** Gitea's API cannot resolve a thread, so a seed cannot be `resolved`. */
  addThread(
    { number }: Numbered,
    { body, author = 'test-reviewer', path, line = 1, side, replies = [] }: ThreadSeed,
  ) {
    if (path === undefined) return this.api('POST', `/issues/${number}/comments`, { body }, author);
    const place = { path, [side === 'old' ? 'old_position' : 'new_position']: line };
    const comments = [body, ...replies].map((text) => ({ ...place, body: text }));
    return this.api('POST', `/pulls/${number}/reviews`, { event: 'COMMENT', comments }, author);
  }

  resolveOnTheWeb(threadId: string) {
    const fields = { origin: 'timeline', action: 'Resolve', comment_id: threadId };
    return this.gitea.postForm(`/${this.path}/issues/resolve_conversation`, fields);
  }

  /** Only an approval may have no text. */
  addReview(
    { number }: Numbered,
    verdict: StoredReview['verdict'],
    { author = 'test-reviewer', body = '' } = {},
  ) {
    const review = {
      event: EVENTS[verdict],
      body: body || (verdict === 'approved' ? '' : 'See the comments.'),
    };
    return this.api(
      'POST',
      `/pulls/${number}/reviews`,
      { ...review, commit_id: this.request(number).head },
      author,
    );
  }

  addIssue({ title = 'A problem', body = '', author = 'test-reporter' } = {}): Numbered {
    return this.api('POST', '/issues', { title, body }, author);
  }

  /** Statuses add up: one that is not named again stays. A `log` becomes the description. */
  setChecks(commit: string, checks: CheckSeed[]) {
    for (const { name, state, log } of checks)
      this.api('POST', `/statuses/${commit}`, { context: name, state: STATUSES[state], description: log });
  }

  /** An administrator merges, past every rule. Returns the base's new tip. */
  merge({ number }: Numbered, method: MergeMethod = 'squash') {
    waitSync('checking for conflicts', () => this.api('GET', `/pulls/${number}`).mergeable);
    this.api('POST', `/pulls/${number}/merge`, { Do: method, force_merge: true });
    return this.request(number).mergeCommit;
  }

  private bareOf(owner: string) {
    return this.clone.at(`${this.gitea.folder}/repositories/${owner}/${this.name}.git`);
  }

  private gitUrl(owner: string) {
    return `${this.gitea.origin}/${owner}/${this.name}.git`;
  }

  private gitAsAdmin(folder: Folder, ...args: string[]) {
    const key = `http.${this.gitea.origin}/.extraHeader`;
    // The empty value drops the header of the test's user.
    folder.git('-c', `${key}=`, '-c', `${key}=Authorization: Bearer ${this.gitea.tokenOf(ADMIN)}`, ...args);
  }
}
