import { isDeepStrictEqual } from 'node:util';
import { hasCode, refused } from '../../system/errors.ts';
import { unattendedUi } from '../../core/ui/unattended-ui.ts';
import { settingLocation } from '../../core/settings/files/document.ts';
import { parseSettingsFile } from '../../core/settings/files/parse.ts';
import type { SettingsFile } from '../../core/settings/files/read.ts';
import { overlaySettings } from '../../core/settings/layers.ts';
import { projectFileSchema } from '../../core/settings/schema/settings-schema.ts';
import { nestAt, valueAt, type SettingValues } from '../../core/settings/shape.ts';
import { validateSettings } from '../../core/settings/validate.ts';
import { escapeInvisible } from '../../core/settings/escape-invisible.ts';
import { addSettingToText, type SettingAddition } from './add-setting.ts';

export interface SettingsDraft {
  text: string;
  added: SettingAddition[];
}

/** The file with the additions that it lacks. It is read back, and refused unless they are all that changed. */
export async function draftSettings(
  file: SettingsFile,
  additions: readonly SettingAddition[],
): Promise<SettingsDraft> {
  const before = await valuesIn(file);
  const added: SettingAddition[] = [];
  let expected: unknown = before.values;
  for (const addition of additions) {
    const path = [addition.section, addition.key];
    const answer = check({ source: 'Your answer', value: nestAt(path, addition.value), lineOf: () => null });
    const present = valueAt(before.values, path);
    if (isDeepStrictEqual(present, valueAt(answer, path))) continue;
    if (present !== undefined) {
      throw refused('already_set', `${before.placeOf(path)} already sets ${path.join('.')}.`, {
        hint: 'Set-up only adds settings. Change this one in the file.',
      });
    }
    added.push(addition);
    expected = overlaySettings(expected, answer);
  }

  const text = added.reduce(
    (edited, addition) => addSettingToText({ name: file.name, text: edited }, addition),
    file.text,
  );
  const after = await valuesIn({ ...file, text }).catch((error: unknown) => {
    if (hasCode(error, 'bad_settings')) return null;
    throw error;
  });
  if (isDeepStrictEqual(after?.values, expected)) return { text, added };
  throw refused(
    'cannot_edit_settings',
    `wtx cannot add to ${file.source} without disturbing what is there.`,
    {
      details: added.map(describeAddition),
      hint: 'Add these by hand, then check the result: wt config view',
    },
  );
}

export function describeAddition({ section, key, value }: SettingAddition): string {
  return escapeInvisible(`${section}.${key}: ${JSON.stringify(value)}`);
}

async function valuesIn(
  file: SettingsFile,
): Promise<{ values: SettingValues; placeOf: (path: string[]) => string }> {
  const document = (await parseSettingsFile(file)) ?? {
    source: file.source,
    value: null,
    lineOf: () => null,
  };
  return { values: check(document), placeOf: (path) => settingLocation(document, path) };
}

/** The file's warnings were shown when the project was opened. */
function check(document: Parameters<typeof validateSettings>[0]): SettingValues {
  return validateSettings(document, projectFileSchema, unattendedUi());
}
