import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { displayWidth } from '../../../src/cli/render/width.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { patiently, see, seedTask, visible, worktree } from '../../workflows/dashboard/support.ts';

const SAMPLES = {
  devanagari: 'क्षत्रिय लॉगिन की समस्या',
  bengali: 'স্বাস্থ্য পরীক্ষা',
  tamil: 'தமிழ் கொடு',
  thai: 'น้ำทำให้ค่ำ',
  arabic: 'مُحَمَّد لا \u0600١',
  jamo: '한글 수정'.normalize('NFD'),
  joined: '👨‍👩‍👧 👩🏽‍💻 👍🏽',
  flags: '🇸🇪 🇮🇳 🏳️‍🌈',
  selectors: '⚠️ ❤️ 1️⃣ ⌚︎',
};
const COLUMNS = 80;

/** Makes `displayWidth` measure as it would inside this tmux. */
function measureAsIn(terminal: Terminal) {
  const version = terminal.tmux('display', '-p', '#{version}').trim();
  for (const [name, value] of Object.entries({
    TMUX: 'x',
    TERM_PROGRAM: 'tmux',
    TERM_PROGRAM_VERSION: version,
  }))
    vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/** Lines that tmux has wrapped are joined by -J. */
function expectNoWrappedLine(terminal: Terminal) {
  const lines = (...flags: string[]) => terminal.tmux('capture-pane', '-p', ...flags).split('\n').length;
  expect(lines('-J')).toBe(lines());
}

const columnsOf = (lines: string[], word: string | RegExp) =>
  new Set(lines.map((line) => displayWidth(line.split(word)[0])));

test('text is as wide as tmux moves its cursor', async (context) => {
  const terminal = await Terminal.open(context, new Sandbox().root, { columns: COLUMNS });
  measureAsIn(terminal);
  const tty = terminal.tmux('display', '-p', '#{pane_tty}').trim();
  const drawn: Record<string, number> = {};
  for (const [name, text] of Object.entries(SAMPLES)) {
    writeFileSync(tty, `\r\x1b[2K${text} ${name}`);
    await see(terminal, name);
    drawn[name] = Number(terminal.tmux('display', '-p', '#{cursor_x}'));
  }
  const measured = Object.entries(SAMPLES).map(([name, text]) => [name, displayWidth(`${text} ${name}`)]);
  expect(Object.fromEntries(measured)).toEqual(drawn);
});

test('no script wraps or shifts a row of the dashboard, of list or of a picker', async (context) => {
  const repo = new Sandbox().repo();
  const count = Object.keys(SAMPLES).length;
  for (const [name, sample] of Object.entries(SAMPLES)) {
    const title = `${sample} `.repeat(8).trim();
    const branch = `${name}-${sample.replaceAll(' ', '-')}`;
    worktree(repo, branch, { [name]: 'x' });
    seedTask(repo, branch, 'committed', { title });
    await repo.json('ticket', 'create', title);
  }
  const terminal = await Terminal.open(context, repo, { columns: COLUMNS, rows: 40 });
  measureAsIn(terminal);
  const linesWith = (word: string | RegExp) =>
    visible(terminal)
      .split('\n')
      .filter((line) => line.match(word));

  const dashboard = terminal.start('clear; wtx dashboard');
  for (const name of Object.keys(SAMPLES).sort()) {
    await vi.waitFor(() => {
      const [rows, panel] = [linesWith(/committed +↑1/), linesWith(/^│/)];
      expect({
        rows: rows.length,
        stageColumns: columnsOf(rows, 'committed').size,
        selected: panel[0]?.includes(name),
        panelWidths: [...new Set(panel.map(displayWidth))],
        borders: panel.every((line) => line.endsWith('│')),
        first: visible(terminal).startsWith(' wt dashboard'),
      }).toEqual({
        rows: count,
        stageColumns: 1,
        selected: true,
        panelWidths: [COLUMNS],
        borders: true,
        first: true,
      });
    }, patiently);
    expectNoWrappedLine(terminal);
    terminal.press('Down');
  }
  expect(visible(terminal)).toContain(SAMPLES.devanagari);
  terminal.press('q');
  expect({ exit: await dashboard(), wraps: terminal.tmux('display', '-p', '#{wrap_flag}') }).toEqual({
    exit: 0,
    wraps: '1\n',
  });

  await terminal.run('clear; wtx list');
  expectNoWrappedLine(terminal);
  expect({ rows: linesWith('↑1').length, columns: columnsOf(linesWith('↑1'), '↑1').size }).toEqual({
    rows: count,
    columns: 1,
  });

  terminal.start('clear; wtx start');
  await see(terminal, 'Which tickets?');
  for (let ticked = 1; ticked <= count; ticked += 1) {
    terminal.press('Tab');
    await see(terminal, `the ${ticked} ticked`);
    expectNoWrappedLine(terminal);
  }
  expect({
    questions: linesWith('Which tickets?').length,
    columns: columnsOf(linesWith('Todo'), 'Todo').size,
  }).toEqual({ questions: 1, columns: 1 });
  terminal.press('C-c');
});
