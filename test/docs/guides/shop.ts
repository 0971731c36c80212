// The small project in which every guide takes place, and the scripted agents that work on it.
import type { TestContext } from 'vitest';
import { ScriptedModel, type Call } from '../../support/claude/model.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import type { Terminal } from '../../support/terminal.ts';
import { opinion, reviewer } from '../../workflows/review/support.ts';
import { PLANNER } from '../../workflows/start/fixtures.ts';

const scripts = { test: 'node check.js', lint: 'node --check cart.js', migrate: 'node --version' };

const FILES = {
  '.gitignore': '.env\nnode_modules\n',
  'package.json': JSON.stringify({ name: 'shop', type: 'module', scripts }),
  'cart.js': 'export const total = (prices) => prices.reduce((sum, price) => sum + price);\n',
  // Loads every module, so a branch that uses a name which another has renamed fails.
  'check.js': `import { readdirSync } from 'node:fs';
for (const file of readdirSync('.').filter((name) => name.endsWith('.js') && name !== 'check.js'))
  await import('./' + file).catch(({ message }) => (console.error(file + ': ' + message), process.exit(1)));\n`,
};

export const SAFE_CART = 'export const total = (prices) => prices.reduce((sum, price) => sum + price, 0);\n';

/** `~/src/shop`, with a `.env` that git ignores. */
export function shop(files: Record<string, string> = {}) {
  const box = new Sandbox();
  Object.assign(box.env, {
    SHELL: '/bin/bash',
    npm_config_offline: 'true',
    npm_config_loglevel: 'silent',
    npm_config_update_notifier: 'false',
  });
  return box.repo({ ...FILES, ...files }, 'home/src/shop').write({ '.env': 'CURRENCY=EUR\n' });
}

/** The same with `npm test` as a trusted gate. */
export async function shopWithGate() {
  const repo = shop({ '.wtxrc.yaml': 'workflow:\n  quality_gates: [npm test]\n' });
  await repo.json('trust', '--yes');
  return repo;
}

/** The real Claude Code, with reviewers that find nothing. */
export async function addClaudeCode(context: TestContext, repo: Folder) {
  const { home } = repo.box;
  const model = await ScriptedModel.withClaudeCode(context, repo.box);
  const projects = { [repo.path]: { hasTrustDialogAccepted: true } };
  home.write({
    '.claude.json': JSON.stringify({ ...JSON.parse(home.read('.claude.json')), projects }),
    '.claude/settings.json': JSON.stringify({ permissions: { defaultMode: 'default' } }),
  });
  return model
    .when(reviewer(), opinion())
    .when(/You are the \S+ simplifier/, { answer: { edits: [] } })
    .when(/You are the commit message writer/, { answer: { type: 'feat', summary: 'improve the shop' } });
}

export function plan(summary: string, ...tasks: string[]) {
  return { answer: { summary, decisions: [], rejected: [], edgeCases: [], patterns: [], tasks } };
}

/** Writes the files in the agent's place, and ticks that many of the plan's tasks. */
export function doWork(repo: Folder, { prompt }: Call, files: Record<string, string>, tasks = Infinity) {
  const worktree = repo.at(/working directory: (\S+)/i.exec(prompt)[1]).write(files);
  if (!worktree.has('.wtx/plan.md')) return;
  let ticked = 0;
  const tick = (box: string) => ((ticked += 1) <= tasks ? '- [x]' : box);
  worktree.write({ '.wtx/plan.md': worktree.read('.wtx/plan.md').replace(/- \[[ x]\]/g, tick) });
}

/** A turn in which the agent does all its work, and ends with these words. */
export function finishes(repo: Folder, files: Record<string, string>, text: string) {
  return (call: Call) => (doWork(repo, call, files), { text });
}

/** Plans and makes the change that most guides use, whatever its ticket is called. */
export function fixesTheCart(model: ScriptedModel, repo: Folder) {
  const closing =
    'An empty cart now totals zero instead of throwing.\n\nTo try it: remove the last item from a cart.';
  const summary = 'Give `reduce` a starting value, so that an empty list totals zero.';
  return model
    .when(/Implement \S+ in this worktree/, finishes(repo, { 'cart.js': SAFE_CART }, closing))
    .when(PLANNER, plan(summary, 'Start the sum at 0 in cart.js'));
}

export async function exitWhenDone(terminal: Terminal) {
  await terminal.waitFor('An empty cart now totals zero');
  await terminal.waitFor(/^(?![^]*esc to interrupt)/);
  terminal.type('/exit');
  await terminal.waitFor('/exit');
  terminal.press('Enter');
}
