// The YAML block at the top of a rule or a skill.
import * as z from 'zod';

const BLOCK = /^\s*---[ \t]*\n(.*?)^---[ \t]*$\n?/ms;
const fieldsSchema = z.record(z.string(), z.unknown());

export async function splitFrontMatter(
  text: string,
): Promise<{ fields: Record<string, unknown>; body: string }> {
  const match = BLOCK.exec(text);
  if (match?.index !== 0) return { fields: {}, body: text };
  const [whole, block = ''] = match;
  const document = (await import('yaml')).parseDocument(block, { logLevel: 'silent' });
  let fields: Record<string, unknown> | undefined;
  try {
    if (document.errors.length === 0) fields = fieldsSchema.safeParse(document.toJS()).data;
  } catch {
    // An unquoted pattern such as `*.ts` is taken for an alias.
  }
  return { fields: fields ?? fieldsByLine(block), body: text.slice(whole.length) };
}

/** Claude Code also accepts what is not quite YAML, such as a description with a colon in it. */
function fieldsByLine(block: string): Record<string, string> {
  const fields = [...block.matchAll(/^([\w-]+):(.*(?:\n[ \t-].*)*)/gm)];
  return Object.fromEntries(
    fields.map(([, name = '', value = '']) => [name, value.replace(/\s+/g, ' ').trim()]),
  );
}
