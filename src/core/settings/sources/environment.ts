import type { Ui } from '../../ui/ui.ts';
import type { SettingsLayer } from '../layers.ts';
import { settingsSchema } from '../schema/settings-schema.ts';
import { nestAt, settingsIn, shapeOf, type SettingShape } from '../shape.ts';
import { validateSettings } from '../validate.ts';

/** A layer for each variable that is named after a setting. Any other `WTX_*` variable is not a setting's business. */
export function environmentLayers(ui: Ui): SettingsLayer[] {
  if (!Object.keys(process.env).some((name) => name.startsWith('WTX_'))) return [];
  return settingsIn(shapeOf(settingsSchema)).flatMap(({ path, shape }) => {
    const source = `WTX_${path.join('_').toUpperCase()}`;
    const text = process.env[source];
    if (!text) return [];
    const value = nestAt(path, parseVariable(text, shape));
    const document = { source, value, lineOf: () => null };
    return [{ ...document, value: validateSettings(document, settingsSchema, ui), fromRepository: false }];
  });
}

/** Lists and maps are written as JSON. What is not JSON, such as `[ -f x ]`, is one value. */
function parseVariable(text: string, shape: SettingShape): unknown {
  if (text === 'null' && shape.nullable) return null;
  if (shape.kind === 'text' || !/^\s*[[{]/.test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
