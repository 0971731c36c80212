import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { DashboardControls } from '../../../src/cli/dashboard/controls.ts';
import { composeFrame } from '../../../src/cli/dashboard/frame.ts';
import { helpLines } from '../../../src/cli/dashboard/help.ts';
import { keyDecoder } from '../../../src/cli/dashboard/keyboard.ts';
import { displayWidth } from '../../../src/cli/render/width.ts';
import { hideSecretsInCommand } from '../../../src/system/secrets.ts';

/** Only wtx's own colours, so that any other escape is still seen. */
const COLOUR = new RegExp(`${'\x1b'}\\[\\d+m`, 'g');

const paste = (text: string) => `\x1b[200~${text}\x1b[201~`;
const question = (text: string, options: string[], allowsSeveral = false) => ({
  text,
  options,
  allowsSeveral,
});

function row(branch: string, request: object | null = null, agentFields = {}) {
  const asked = request && {
    kind: 'permission',
    tool: 'Bash',
    questions: [],
    askedAt: '2000-01-01T00:00:00Z',
    ...request,
  };
  const since = new Date().toISOString();
  const agent = {
    name: 'claude',
    lacks: [],
    state: 'waiting',
    reason: asked?.kind ?? 'done',
    request: asked,
    since,
    resumesAt: null,
    mode: 'tmux',
    ...agentFields,
  };
  const unknown = {
    parent: null,
    ticket: null,
    title: null,
    stage: null,
    request: null,
    tasks: null,
    changes: null,
    costUsd: 0,
    dirty: false,
    main: false,
  };
  const repository = { name: 'app', path: '/app' };
  return {
    ...unknown,
    branch,
    path: `/${branch}`,
    repository,
    agent,
    needs: 'answer',
    overlaps: [],
    unfinished: [],
  };
}

/** The keys and the frames of a live dashboard, on a clock that the test moves. */
class Screen {
  readonly controls = new DashboardControls({ help: helpLines, whole: () => [] });
  details = { plan: null, failures: null, files: [] };
  private now = Date.now();
  private intents = [];
  private readonly decode = keyDecoder((press) => {
    this.intents.push(this.controls.press({ ...press, at: this.now }, this.rows));
    this.frame(true);
  });

  constructor(
    private rows,
    private readonly size = { columns: 80, rows: 23 },
  ) {
    this.show(rows).after(5000);
  }

  get text() {
    const { title, body, details, footer } = this.frame(false);
    return stripVTControlCharacters([title, ...body, ...details, ...footer].join('\n'));
  }

  frame(isByKey: boolean) {
    const overview = { worktrees: this.rows, unfinished: [], problems: [], outcomes: [] };
    const view = {
      ...overview,
      title: '',
      isLoading: false,
      detailsOf: () => this.details,
      isByKey,
      now: this.now,
    };
    return composeFrame(view, this.controls, this.size);
  }

  show(rows) {
    this.rows = rows;
    this.frame(false);
    return this;
  }

  after(ms: number) {
    this.now += ms;
    return this;
  }

  /** Each argument is one read of the terminal. Returns what the keys asked for. */
  async type(...reads: string[]) {
    for (const read of reads) await new Promise((done) => (this.decode(read), setImmediate(done)));
    return this.intents
      .splice(0)
      .filter(Boolean)
      .map(({ action, row, ask, request, text }) =>
        [action, row?.branch, ask?.request.id ?? request, text].filter(Boolean).join(' '),
      );
  }
}

test('a request that has just taken the place of another is neither allowed nor denied', async () => {
  const screen = new Screen([row('a', { id: 'old', summary: 'ls' })]);
  screen.show([row('a', { id: 'new', summary: 'rm -r src' })]).after(400);
  expect(screen.text).not.toContain('y allow');
  expect(await screen.type('y', 'n', ...'not yet, easy', '\r')).toEqual([]);
  expect(screen.after(700).text).toMatch(/rm -r src[^]*Draft +not yet, easy[^]*y allow/);
  expect(await screen.type('y')).toEqual(['allow a new']);
});

test('a denial and an answer stay with the request for which the editor was opened', async () => {
  const asks = (id: string) => row('a', { id, kind: 'question', questions: [question('Which?', ['x'])] });
  const screen = new Screen([row('a', { id: 'old', summary: 'ls' })]);
  await screen.type('n', 'too wide');
  expect(
    await screen
      .show([asks('first')])
      .after(5000)
      .type('\r', 'm', 'mine'),
  ).toEqual(['deny a old too wide']);
  expect(
    await screen
      .show([asks('second')])
      .after(5000)
      .type('\r'),
  ).toEqual(['answer a first mine']);
  await screen
    .show([row('a')])
    .after(5000)
    .type('m', '1');
  expect(
    await screen
      .show([asks('third')])
      .after(5000)
      .type('\r'),
  ).toEqual(['message a 1']);
});

test('the selection and a confirmation keep their worktree when rows move, and a paste confirms nothing', async () => {
  const [a, b] = [row('a', { id: 'A', summary: 'ls' }), row('b', { id: 'B', summary: 'ls' })];
  const screen = new Screen([a, b]);
  expect(await screen.show([b, a]).after(5000).type('y')).toEqual(['allow a A']);
  expect(await screen.type('xy', 'x', 'ye')).toEqual([]);
  expect(await screen.after(5000).type(paste('y'), 'f', paste('y'), 'k', 'j', 'y', 'f')).toEqual([]);
  expect(await screen.show([a, b]).type('y')).toEqual(['finish a']);
  // The row that takes the place of one that has gone does not inherit its key.
  expect(await screen.after(5000).show([b]).after(400).type('y')).toEqual([]);
});

test.for([
  [80, 23],
  [200, 49],
  [40, 9],
  [24, 5],
])('at %i×%i, a command can be allowed only once all of it has been shown', async ([columns, rows]) => {
  const words = Array.from({ length: 60 }, (_, index) => `<${index}>`);
  const summary = `ls${' '.repeat(900)}${words.join('\n')}`;
  const screen = new Screen([row('a', { id: 'A', summary })], { columns, rows });
  let seen = screen.text;
  expect(await screen.type('y')).toEqual([]);
  let intents = [];
  for (let page = 0; page < 200 && intents.length === 0; page += 1) {
    seen += screen.text;
    intents = await screen.after(400).type('y', 'G');
  }
  expect({ intents, unseen: words.filter((word) => !seen.includes(word)) }).toEqual({
    intents: ['allow a A'],
    unseen: [],
  });
});

test('a frame fits every terminal, and nothing in it can act on one', () => {
  const hostile = '購物車 \x1b]0;owned\x07\x1b[2J\x9b1m\r\u202e\u200f\u2028\x08 end '.repeat(12);
  const tasks = [{ text: hostile, done: false }];
  const rows = [
    row('a', { id: 'A', summary: hostile, tool: hostile }),
    row('b', { id: 'B', kind: 'question', questions: [question(hostile, [hostile])] }),
    row('c', null, { lastMessage: 'plain \u200f\u2028 words '.repeat(90) }),
  ];
  for (const columns of [20, 50, 80, 104, 130, 250])
    for (const height of [4, 8, 13, 23, 60])
      for (const first of rows) {
        const screen = new Screen([first, ...rows.filter((each) => each !== first)], {
          columns,
          rows: height,
        });
        screen.details = { plan: { tasks }, failures: null, files: [{ path: hostile, state: 'staged' }] };
        const { body, details, footer } = screen.frame(false);
        const lines = [...body, ...details, ...footer].map((line) => line.replace(COLOUR, ''));
        expect(
          {
            unsafe: lines.filter((line) => /[\p{Cc}\p{Bidi_Control}\u2028]/u.test(line)),
            cutQuotes: lines.filter((line) => /^[┃↳]/.test(line) && displayWidth(line) > columns - 4),
            fits: 2 + lines.length + (details.length > 0 ? 2 : 0) <= height,
          },
          `${columns}×${height} ${first.branch}`,
        ).toEqual({ unsafe: [], cutQuotes: [], fits: true });
      }
});

test('what looks like a password is masked in a command only if a shell would not run it', () => {
  const commands = ['git push https://me:hunter2@host', 'echo x://;reboot;@host', 'echo ab://$(reboot)@host'];
  expect(commands.map(hideSecretsInCommand)).toEqual(['git push https://***@host', ...commands.slice(1)]);
});

test('numbers answer one question after another, and several options go through the editor', async () => {
  const questions = [question('How many?', ['2', '1']), question('Which?', ['red', 'green', 'blue'], true)];
  const screen = new Screen([row('a', { id: 'Q', kind: 'question', questions })]);
  expect(await screen.type('3', 'y', '2', '1')).toEqual([]);
  expect(screen.text).toMatch(/question 2 of 2[^]*3\. blue/);
  await screen.type('\x7f');
  await screen.after(400).type('1');
  expect(await screen.after(400).type('1', ',3', '\r')).toEqual(['answer a Q 2\n1,3']);
});

test('the editor takes pastes and shell keys, and each worktree keeps its draft', async () => {
  const [a, b] = [row('a'), row('b')];
  const screen = new Screen([a, b]);
  const pasted = paste('one\r\n\ttwo \x1b[31m購\x07\r');
  expect(
    await screen.type('m', pasted, 'tree', '\x1b[D\x1b[D\x1b[D', 'h', '\x05', '\x04\x1a', '\x03'),
  ).toEqual([]);
  expect(await screen.type('j', 'm', 'x\ry\r', '\r', 'k')).toEqual(['message b x\ny']);
  screen.controls.replies.restore(a, 'failed');
  expect(await screen.type('m', ' wrong', '\x17', '\r')).toEqual(['message a failed\none\n\ttwo 購\nthree']);
  expect(screen.controls.replies.unsent()).toEqual([]);
});

test('the help fits on one screen of 80 by 24', async () => {
  const screen = new Screen([row('a')]);
  await screen.type('?');
  expect(screen.text).toContain('? not yet tried');
  expect(screen.text).not.toContain('Space more');
});
