import { singleLine } from '../../system/text.ts';
import { paint } from '../colours.ts';
import { fitSentences } from './sentences.ts';

/**
 * A summary as aligned "label  value" lines. A field with no value is left out, and a list takes a line an item. The
 * field named `verbatim` is not fitted to the terminal.
 */
export function renderFields(
  fields: Readonly<Record<string, string | readonly string[] | null | undefined>>,
  { verbatim }: { verbatim?: string } = {},
): string {
  const present = Object.entries(fields).flatMap(([name, value]) =>
    [value || []]
      .flat()
      .map((line, index) => ({ name, label: index === 0 ? name : '', text: singleLine(line) })),
  );
  const width = Math.max(...present.map(({ label }) => label.length));
  return present
    .map(({ name, label, text }) => {
      const fitted = name === verbatim ? text : fitSentences(text, process.stdout, width + 2);
      return `${paint.dim(label.padEnd(width))}  ${fitted}`;
    })
    .join('\n');
}
