// Worktrunk's `.config/wt.toml` and its user's `config.toml`.
import { isMapping } from '../../core/settings/index.ts';
import { dottedEntries, NO_SUCH_SETTING, type ForeignSettings, type Translation } from './translation.ts';
import { toPathPattern, toShellCommand } from './worktrunk-templates.ts';

/** Worktrunk runs one hook for every new worktree, where wtx has one for a new branch and one for an existing branch. */
const IN_NEW_WORKTREE = ['hooks.post_create', 'hooks.post_checkout'];
const GATES = 'workflow.quality_gates';
const HOOKS = new Map([
  ['post-create', IN_NEW_WORKTREE],
  ['pre-start', IN_NEW_WORKTREE],
  ['pre-commit', [GATES]],
  ['pre-merge', [GATES]],
  ['post-merge', ['hooks.post_finish']],
  ['pre-remove', ['hooks.pre_remove']],
  ['post-remove', ['hooks.post_remove']],
]);
const HOOKS_WITHOUT_COUNTERPART = new Map([
  [
    'post-start',
    'wtx runs no hook in the background. Add a command that ends by itself to hooks.post_create.',
  ],
  ...['pre-switch', 'post-switch', 'post-commit'].map(
    (hook) => [hook, 'wtx has no hook for that moment.'] as const,
  ),
]);

/** By key or by table. wtx has these too, but in a form that only a person can choose. */
const SET_BY_HAND = new Map([
  ['forge', 'List the host under forges in your own settings.'],
  ['merge.squash', 'Set workflow.ship.merge to squash, merge or rebase.'],
  ['projects', "Put one repository's settings in its .wtxrc.yaml."],
]);

export function isWorktrunkFile(values: ForeignSettings): boolean {
  return Object.keys(values).some(
    (key) => key === 'worktree-path' || HOOKS.has(key) || HOOKS_WITHOUT_COUNTERPART.has(key),
  );
}

export function translateWorktrunk(values: ForeignSettings): Translation {
  const translation: Translation = { settings: [], skipped: [] };
  // In the order in which Worktrunk runs them, since two of its hooks can share a list here.
  for (const [hook, settings] of HOOKS) addHook(translation, hook, values[hook], settings);
  for (const [key, value] of Object.entries(values).filter(([name]) => !HOOKS.has(name))) {
    const reason = HOOKS_WITHOUT_COUNTERPART.get(key);
    if (key === 'worktree-path') addPath(translation, value);
    else if (reason !== undefined)
      translation.skipped.push(...commandsOf(key, value).map(([name]) => ({ key: name, reason })));
    else
      translation.skipped.push(
        ...dottedEntries({ [key]: value }).map(([name]) => ({
          key: name,
          reason: SET_BY_HAND.get(name) ?? SET_BY_HAND.get(key) ?? NO_SUCH_SETTING,
        })),
      );
  }
  return translation;
}

function addHook(
  { settings, skipped }: Translation,
  hook: string,
  value: unknown,
  targets: readonly string[],
): void {
  const commands = commandsOf(hook, value).flatMap(([key, template]) => {
    const result = toShellCommand(template);
    if ('reason' in result) skipped.push({ key, reason: result.reason });
    return 'command' in result ? [result.command] : [];
  });
  if (commands.length === 0) return;
  for (const target of targets) {
    const [section = '', key = ''] = target.split('.');
    // Gates run side by side, as a table's commands do. A pipeline's run in order, as a nested list of gates does.
    const added = target === GATES && Array.isArray(value) && commands.length > 1 ? [commands] : commands;
    const earlier = settings.find((setting) => setting.section === section && setting.key === key);
    if (earlier === undefined) settings.push({ from: hook, section, key, value: added });
    else earlier.value = [earlier.value, added].flat();
  }
}

/** A hook is one command, a table of named commands, or a pipeline of such tables. */
function commandsOf(key: string, value: unknown): [key: string, template: unknown][] {
  if (value === undefined) return [];
  if (Array.isArray(value)) return value.flatMap((step: unknown) => commandsOf(key, step));
  return isMapping(value) ? dottedEntries({ [key]: value }) : [[key, value]];
}

function addPath({ settings, skipped }: Translation, template: unknown): void {
  const from = 'worktree-path';
  const result = toPathPattern(template);
  if ('reason' in result) skipped.push({ key: from, reason: result.reason });
  else
    for (const [key, value] of Object.entries(result))
      settings.push({ from, section: 'worktree', key, value });
}
