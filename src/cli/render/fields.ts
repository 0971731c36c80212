import { singleLine } from '../../system/text.ts';
import { paint } from '../colours.ts';

/** A summary as aligned "label  value" lines. A field with no value is left out. */
export function renderFields(fields: Readonly<Record<string, string | null | undefined>>): string {
  const present = Object.entries(fields).filter(([, value]) => value);
  const width = Math.max(...present.map(([label]) => label.length));
  return present
    .map(([label, value]) => `${paint.dim(label.padEnd(width))}  ${singleLine(value ?? '')}`)
    .join('\n');
}
