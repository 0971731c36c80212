import type { Ui } from '../../ui/ui.ts';
import type { Layer } from '../layers.ts';
import { settingsSchema } from '../schema/settings-schema.ts';
import { nested, settingsIn, shapeOf, type Shape } from '../shape.ts';
import { validated } from '../validate.ts';

/** A layer for each variable that is named after a setting. Any other `WTX_*` variable is not a setting's business. */
export function environmentLayers(ui: Ui): Layer[] {
  if (!Object.keys(process.env).some((name) => name.startsWith('WTX_'))) return [];
  return settingsIn(shapeOf(settingsSchema)).flatMap(({ path, shape }) => {
    const source = `WTX_${path.join('_').toUpperCase()}`;
    const text = process.env[source];
    if (!text) return [];
    const value = nested(path, parseVariable(text, shape));
    const document = { source, value, lineOf: () => null };
    return [{ ...document, value: validated(document, settingsSchema, ui), fromRepository: false }];
  });
}

/** Lists and maps are written as JSON. What is not JSON, such as `[ -f x ]`, is one value. */
function parseVariable(text: string, shape: Shape): unknown {
  if (text === 'null' && shape.nullable) return null;
  if (shape.kind === 'text' || !/^\s*[[{]/.test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
