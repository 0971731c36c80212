// A repository's skills and commands, copied into a plugin without anything in them that runs or permits by itself.
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { decodeSettingsText } from '../../../../core/settings/index.ts';
import { splitFrontMatter } from './front-matter.ts';
import type { QuotableReader } from './quotable-files.ts';
import type { RuleSource } from './sources.ts';

/** The agent knows the skill `deploy` as `project:deploy`. */
const PLUGIN_NAME = 'project';
/** Only fields that describe. `hooks` would run, `allowed-tools` would permit, and a field added later might do either. */
const KEPT_FIELDS = ['name', 'description', 'when_to_use', 'argument-hint', 'disable-model-invocation'];
const DEFINITION = /^commands\/.*\.md$|\/skill\.md$/i;

export interface SkillSource {
  source: RuleSource;
  /** Its skills may be links to folders outside its checkout. */
  mayLeave: boolean;
}

/** Of two files with one path, that of the earlier source is used. False if there are no skills. */
export async function writeSkillsPlugin(
  plugin: string,
  sources: readonly SkillSource[],
  read: QuotableReader,
): Promise<boolean> {
  const written = new Set<string>();
  const write = async (path: string, content: string | Buffer): Promise<void> => {
    await mkdir(dirname(join(plugin, path)), { recursive: true });
    await writeFile(join(plugin, path), content, { mode: 0o700 });
    written.add(path);
  };
  for (const { source, mayLeave } of sources) {
    const lists = await Promise.all([source.list('.claude/skills'), source.list('.claude/commands')]);
    for (const original of lists.flat()) {
      const path = original.slice('.claude/'.length);
      // A skill's folder can be a plugin of its own, with hooks and servers.
      if (written.has(path) || /\/\.(claude(-plugin)?\/|mcp\.json$)/i.test(path)) continue;
      const file = await read(source, original, mayLeave);
      if (file !== null) await write(path, DEFINITION.test(path) ? await inertSkill(file.bytes) : file.bytes);
    }
  }
  if (![...written].some((path) => DEFINITION.test(path))) return false;
  await write('.claude-plugin/plugin.json', JSON.stringify({ name: PLUGIN_NAME }));
  return true;
}

async function inertSkill(bytes: Buffer): Promise<string> {
  const { fields, body } = await splitFrontMatter(decodeSettingsText(bytes));
  const kept = KEPT_FIELDS.flatMap((name) => {
    const value = fields[name];
    return ['string', 'boolean'].includes(typeof value) ? [`${name}: ${JSON.stringify(value)}`] : [];
  });
  // There is always a block, so that the body cannot open with one of its own.
  const block = ['---', 'user-invocable: true', ...kept, '---'].join('\n');
  // Inline shell becomes plain code, which the agent may ask to run like any other command.
  return `${block}\n${body.replace(/(?<=^|\s)!+`/g, '`').replace(/```!+/g, '```')}`;
}
