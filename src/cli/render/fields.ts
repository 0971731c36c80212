import { singleLine } from '../../system/text.ts';
import { paint } from '../colours.ts';

/** A summary as aligned "label  value" lines. A field with no value is left out, and a list takes a line an item. */
export function renderFields(
  fields: Readonly<Record<string, string | readonly string[] | null | undefined>>,
): string {
  const present = Object.entries(fields).flatMap(([label, value]) =>
    [value || []].flat().map((line, index) => [index === 0 ? label : '', line] as const),
  );
  const width = Math.max(...present.map(([label]) => label.length));
  return present
    .map(([label, value]) => `${paint.dim(label.padEnd(width))}  ${singleLine(value)}`)
    .join('\n');
}
