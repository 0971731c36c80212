// A program written against 0.1.0: it calls each export, and implements each interface with only what was required.
// It is compiled and never run.
import {
  commit,
  createWorktree,
  describeWorktrees,
  openProject,
  services,
  unattendedUi,
  WtxError,
  type CommitOptions,
  type Committed,
  type Context,
  type CreateOptions,
  type OpenedWorktree,
  type Project,
  type Services,
  type Settings,
  type Ticket,
  type Tracker,
  type Ui,
  type WorktreeSummary,
} from 'wtx';

type Agent = Awaited<ReturnType<Services['agent']>>;
type Forge = Awaited<ReturnType<Services['forge']>>;

declare function use(...values: (string | number | boolean | null | undefined)[]): void;

const ui: Ui = {
  interactive: false,
  note: (message) => use(message),
  warn: (message, hint) => use(message, hint),
  show: (text) => use(text),
  relay: (text) => use(text),
  track: (_title, work) => work((status) => use(status)),
  lendTerminal: (work) => work(),
  moveShell: (path) => use(path),
  confirm: async ({ fallback, initial }) => fallback ?? initial ?? false,
  select: async ({ choices }) => choices[0]!.value,
  selectMany: async ({ choices }) => choices.filter(({ checked }) => checked).map(({ value }) => value),
  input: async ({ initial, message }) => initial ?? message,
  edit: async (text, extension) => text + extension,
};

const ticket: Ticket = {
  id: 'A-1',
  uuid: 'uuid',
  previousIds: [],
  title: 'Greet',
  description: '',
  state: { name: 'Todo', type: 'unstarted' },
  assignee: null,
  labels: [],
  url: null,
  suggestedBranch: null,
  parent: null,
  children: [{ id: 'A-2', title: 'Wave', state: { name: 'Done', type: 'completed' } }],
  links: [{ url: 'url', title: 'Design' }],
  comments: [{ id: '1', parentId: null, author: null, body: 'Why?', createdAt: 'now' }],
};

const tracker: Tracker = {
  get: async (id) => ({ ...ticket, id }),
  search: async ({ text }) => [
    { id: 'A-1', title: text ?? '', state: ticket.state, assignee: null, labels: [], url: null },
  ],
  create: async ({ uuid, title }) => ({ ...ticket, uuid, title }),
  write: async (_id, writes) => writes.map(() => ({ status: 'done' })),
  rehearseWrite: async () => [
    { status: 'outdated', reason: 'It has moved.' },
    { status: 'rejected', error: new WtxError('failed', 'a_code_of_my_own', 'No.', { hint: 'Ask.' }) },
  ],
  rehearseCreate: async ({ team }) => team ?? 'A',
};

const trackerWithExtras: Tracker = {
  ...tracker,
  uploads: { origin: 'url', download: async () => ({ contentType: 'image/png', content: new Uint8Array() }) },
  board: {
    cardsIn: async () => [{ uuid: 'uuid', id: 'A-1', updatedAt: 'now' }],
    lastMove: async ({ uuid, id }) => ({
      uuid,
      id,
      state: 'Plan',
      at: 'now',
      by: { id: 'me' },
      isNew: false,
      earlier: null,
    }),
    names: async () => ({ states: [], teams: [] }),
  },
};

const agent: Agent = {
  installHint: 'Install it.',
  isInstalled: async () => true,
  version: async () => null,
  launch: async ({ cwd, prompt }) => (prompt ?? cwd).length,
  runHeadless: async (_session, { costLimitUsd }) => ({ failure: null, costUsd: costLimitUsd }),
  canResume: async ({ id, transcript }) => id === transcript,
  ask: async ({ prompt, answer }) =>
    prompt === ''
      ? { ok: false, reason: 'Empty.', costUsd: 0 }
      : { ok: true, value: answer.parse({}), costUsd: 0 },
};

const status = {
  number: 1,
  url: 'url',
  title: 'Greet',
  state: 'open',
  draft: false,
  queued: false,
  base: 'main',
  head: 'sha',
} as const;
const pullRequest = {
  ...status,
  body: '',
  author: 'me',
  branch: 'feat/a',
  headRef: 'refs/pull/1/head',
  fromFork: false,
  milestone: null,
  mergeCommit: null,
};
const comment = { id: '1', url: 'url', author: 'me', bot: false, mine: true, body: 'Why?', mark: null };
const issue = { number: 2, url: 'url', title: 'A problem', open: true };

const forge: Forge = {
  site: {
    type: 'github',
    host: 'host',
    apiUrl: 'url',
    remote: 'origin',
    remoteUrl: 'url',
    owner: 'acme',
    name: 'app',
  },
  identify: async () => ({ user: 'me', tokenSource: 'a variable' }),
  requests: {
    get: async (number) => ({ ...pullRequest, number }),
    find: async (branch) => (branch === '' ? null : pullRequest),
    list: async (filter) => [pullRequest].slice(0, filter?.limit),
    statuses: async (keys) => new Map(keys.map((key) => [key, { ...status, review: null, ci: null }])),
    fork: async () => ({ url: 'url', pushable: false }),
    open: async ({ branch, base, title, body }) => ({ ...pullRequest, branch, base, title, body }),
    update: async (number, { title }) => ({ ...pullRequest, number, title: title ?? '' }),
    close: async (number) => ({ ...pullRequest, number, state: 'closed' }),
  },
  merging: {
    readiness: async () => ({ request: pullRequest, state: 'ready', reason: '' }),
    merge: async (_number, { head }) => ({ ...pullRequest, state: 'merged', mergeCommit: head }),
  },
  checks: {
    on: async (id) => ({
      state: 'passed',
      checks: [{ id, name: 'test', state: 'passed', url: null, summary: '' }],
    }),
    output: async ({ summary }) => summary,
  },
  reviews: {
    list: async () => [{ author: 'me', bot: false, verdict: 'approved', body: '' }],
    approve: async ({ number, head }) => use(number, head),
  },
  threads: {
    list: async () => [
      {
        id: '1',
        place: { path: 'a.txt', line: null, side: 'new' },
        state: 'unresolved',
        comments: [comment],
      },
    ],
    comment: async (_number, { body }) => ({ ...comment, body }),
    start: async (_revision, posts) => posts.map(({ key }) => ({ key, status: 'posted' })),
    reply: async (_number, { id }, { body }) => ({ ...comment, id, body }),
    resolve: async (_number, { state }) => state === 'unresolved',
  },
  issues: {
    closedBy: async () => [issue],
    create: async ({ title }) => ({ ...issue, title }),
    close: async (number) => ({ ...issue, number, open: false }),
  },
};

const ownServices: Services = {
  tracker: async ({ repo }, idOrTeam) =>
    repo === null || idOrTeam === undefined ? tracker : trackerWithExtras,
  agent: async ({ settings }) => ({ ...agent, installHint: settings.agent.command }),
  forge: async () => forge,
};

export const contexts: Context[] = [
  { cwd: '.', dryRun: false, assumeYes: false, ui, services: ownServices },
  { cwd: '.', dryRun: true, assumeYes: true, ui: unattendedUi(), services },
  { cwd: '.', dryRun: true, assumeYes: true, ui: unattendedUi({ assumeYes: true, write: use }), services },
];

export async function callEverything(context: Context): Promise<void> {
  const project: Project = await openProject(context);
  const settings: Settings = project.settings;
  use(settings.workflow.base_branch, (await openProject({ cwd: '.', ui, mine: 1 })).mine);

  const createOptions: CreateOptions = { branch: 'feat/a', base: 'main', ticket: 'A-1', install: false };
  const opened: OpenedWorktree = await createWorktree(project, createOptions);
  use(opened.path, opened.branch.length, opened.port, opened.ready, opened.status === 'created');

  const worktrees: WorktreeSummary[] = await describeWorktrees(project);
  for (const { path, branch, changes, agent } of worktrees) use(path, branch, changes?.staged, agent?.state);
  await describeWorktrees(await openProject({ cwd: '.', dryRun: false, assumeYes: false, ui }));

  const commitOptions: CommitOptions = { message: 'feat: greet', review: 'NONE', unrelated: 'keep' };
  try {
    const committed: Committed = await commit(project, commitOptions);
    use(committed.commit, committed.review.level, committed.request?.url, (await commit(project)).status);
  } catch (error) {
    if (error instanceof WtxError)
      use(error.code, error.code === 'a_code_of_my_own', error.hint, ...error.details);
  }

  use((await (await services.tracker(project, 'A')).get('A-1')).title);
  use(await (await services.agent({ settings })).version());
  use((await (await services.forge(project)).requests.get(1)).url);
}
