// Follows a page of the manual in a real shell, as its reader would.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, vi, type TestContext } from 'vitest';
import type { Folder } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { compareOutput, recordOutput, withRealIds } from './compare-output.ts';
import { readLines, ROOT, stepsOf, type CommandStep, type PostedStep } from './page.ts';

/** `npm run docs:guides` writes the real output into the pages, in place of failing on a difference. */
export const IS_RECORDING = inject('isRecordingGuides');

/** What a page only describes in words, keyed by a command as the page shows it. Each is used once. */
export interface Scene {
  section?: string;
  before?: Record<string, (here: Folder) => unknown>;
  /** For a program that takes over the terminal. wtx's own questions are answered with yes, or with the default. */
  during?: Record<string, (terminal: Terminal) => Promise<unknown>>;
  exitCodes?: Record<string, number>;
  posted?: Record<string, () => string>;
}

export async function followGuide(context: TestContext, page: string, repo: Folder, scene: Scene = {}) {
  const reader = new Reader(await openShell(context, repo), repo, scene);
  const steps = stepsOf(page, scene.section);
  expect(steps.length, `the steps of ${page}`).toBeGreaterThan(0);
  try {
    for (const step of steps) {
      if (step.kind === 'command') await reader.run(step);
      else if (step.kind === 'posted') reader.see(step, take(scene.posted, step.name)().split('\n'));
      else if (step.path.startsWith('~/')) repo.box.home.write({ [step.path.slice(2)]: step.text });
      else repo.write({ [step.path]: step.text });
    }
  } finally {
    if (IS_RECORDING) reader.rewrite(page);
  }
  const unused = [scene.before, scene.during, scene.exitCodes, scene.posted].flatMap((each = {}) =>
    Object.keys(each),
  );
  expect(unused, `what the test expected ${page} to show`).toEqual([]);
}

function take<T>(table: Record<string, T> = {}, key: string): T | undefined {
  const value = table[key];
  Reflect.deleteProperty(table, key);
  return value;
}

/** The shell notes each exit code and folder in a file, so that the screen holds only what a reader would see. */
async function openShell(context: TestContext, repo: Folder) {
  const terminal = await Terminal.withWt(context, repo, { columns: 100, rows: 40 });
  const { root } = repo.box;
  root.write({ prompts: '' });
  await terminal.run(`PS1='$ '; PROMPT_COMMAND='echo "$? $PWD" >> ${root.path}/prompts'`);
  await vi.waitFor(() => expect(root.read('prompts')).not.toBe(''), { timeout: 60_000 });
  repo.box.env.TMUX = terminal.tmux('display', '-p', '#{socket_path},#{pid},0').trim();
  return terminal;
}

class Reader {
  private readonly ids = new Map<string, string>();
  private readonly recorded: { at: number; count: number; lines: string[] }[] = [];

  constructor(
    private readonly terminal: Terminal,
    private readonly repo: Folder,
    private readonly scene: Scene,
  ) {}

  async run(step: CommandStep) {
    const { terminal, scene } = this;
    await take(scene.before, step.command)?.(this.repo.at(this.prompts().at(-1).folder));
    terminal.press('C-l');
    await vi.waitFor(() => expect(terminal.tmux('capture-pane', '-p').trim()).toBe('$'), { timeout: 60_000 });
    terminal.tmux('clear-history');

    const promptsBefore = this.prompts().length;
    terminal.type(withRealIds(step.command, this.ids));
    terminal.press('Enter');
    const hasEnded = () => this.prompts().length > promptsBefore && /\$$/.test(terminal.screen().trimEnd());
    let hasFailed = false;
    const during = take(scene.during, step.command)?.(terminal);
    during?.catch(() => (hasFailed = true));
    await this.answerQuestionsUntil(() => hasFailed || hasEnded());
    await during;

    const output = terminal.screen().trimEnd().split('\n').slice(1, -1);
    if (step.shown !== null) this.see(step, output);
    const wanted = take(scene.exitCodes, step.command) ?? 0;
    expect(this.prompts().at(-1).exitCode, `$ ${step.command}\n${output.join('\n')}`).toBe(wanted);
  }

  see(step: CommandStep | PostedStep, lines: string[]) {
    const real = lines.map((line) => line.replaceAll(this.repo.box.home.path, '/home/you').trimEnd());
    const recorded = IS_RECORDING ? recordOutput(step.shown, real, this.ids) : null;
    if (recorded !== null) this.recorded.push({ at: step.at, count: step.shown.length, lines: recorded });
    const { missing, ids } = compareOutput(recorded ?? step.shown, real);
    for (const [shown, actual] of ids) this.ids.set(shown, actual);
    const advice = `Line ${step.at + 1} shows other output than this (if this is right: npm run docs:guides)`;
    const showsNothing = real.length > 0 && (recorded ?? step.shown).length === 0;
    expect({ missing, showsNothing }, `${advice}:\n${real.join('\n')}\n`).toEqual({
      missing: [],
      showsNothing: false,
    });
  }

  rewrite(page: string) {
    const text = readLines(page);
    for (const { at, count, lines } of this.recorded.toReversed()) text.splice(at, count, ...lines);
    writeFileSync(join(ROOT, page), text.join('\n'));
  }

  private async answerQuestionsUntil(hasEnded: () => boolean) {
    const answered = new Set<number>();
    const check = () => {
      const screen = this.terminal.screen();
      const question = /^\? .*/m.exec(screen);
      if (question && !answered.has(question.index)) {
        answered.add(question.index);
        this.terminal.press(...(/\(y\/n\)/i.test(screen.slice(question.index)) ? ['y'] : []), 'Enter');
      }
      expect(hasEnded(), `The command has not ended:\n${screen}`).toBe(true);
    };
    await vi.waitFor(check, { timeout: 300_000, interval: 150 });
  }

  private prompts() {
    const lines = this.repo.box.root.read('prompts').matchAll(/^(\d+) (.*)\n/gm);
    return Array.from(lines, ([, exitCode, folder]) => ({ exitCode: Number(exitCode), folder }));
  }
}
