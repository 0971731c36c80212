import * as z from 'zod';
import { tryJson } from '../../../system/plain-json.ts';
import { singleLine } from '../../../system/text.ts';

const block = z.object({
  text: z.string().optional(),
  name: z.string().optional(),
  input: z.record(z.string(), z.unknown()).optional(),
  is_error: z.boolean().optional(),
  content: z.unknown().optional(),
});
const event = z.object({
  type: z.enum(['assistant', 'user']),
  message: z.object({ content: z.array(block) }),
});

const LONGEST_DETAIL = 500;

/** Turns the chunks of a `stream-json` run into lines for people. */
export function streamEventReader(say: (line: string) => void): (chunk: string) => void {
  let unfinished = '';
  return (chunk) => {
    const lines = (unfinished + chunk).split('\n');
    unfinished = lines.pop() ?? '';
    for (const line of lines.flatMap(describeEvent)) say(line);
  };
}

function describeEvent(line: string): string[] {
  const printed = tryJson(line);
  if (printed === null) return line.trim() === '' ? [] : [brief(line)];
  const { data } = event.safeParse(printed);
  return (data?.message.content ?? []).flatMap(({ text, name, input, is_error: isError, content }) => {
    if (name !== undefined) return [`> ${name} ${brief(input?.command ?? input?.file_path ?? input)}`];
    if (isError) return [`! ${brief(content)}`];
    return data?.type === 'assistant' && text ? [text] : [];
  });
}

function brief(value: unknown = ''): string {
  return singleLine(typeof value === 'string' ? value : JSON.stringify(value)).slice(0, LONGEST_DETAIL);
}
