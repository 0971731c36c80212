import type * as z from 'zod';
import type { Ui } from '../ui/ui.ts';
import { explainInvalidSetting, explainUnknownSetting, issuePath } from './explain-errors.ts';
import { badSettings, settingLocation, type SettingsDocument } from './files/document.ts';
import { normaliseSettings } from './normalise.ts';
import { dottedKey, isMapping, mapScalars, shapeOf, type SettingShape, type SettingValues } from './shape.ts';

const MOST_REPORTS = 10;

/** A document's values in the schema's spelling, without defaults. Warns of unknown keys; throws on wrong values. */
export function validateSettings(document: SettingsDocument, schema: z.ZodType, ui: Ui): SettingValues {
  const shape = shapeOf(schema);
  let unknownKeys = 0;
  const values =
    normaliseSettings(document.value ?? null, shape, {
      unknownKey: (path, known) => {
        if (dottedKey(path) === '$schema' || (unknownKeys += 1) > MOST_REPORTS) return;
        ui.warn(`${settingLocation(document, path)}: ${explainUnknownSetting(path, known)}`);
      },
      repeatedKey: (path) => {
        throw badSettings(settingLocation(document, path), `${dottedKey(path)} is set twice.`);
      },
    }) ?? {};
  if (!isMapping(values)) {
    throw badSettings(settingLocation(document, []), 'expected settings, as keys with values.');
  }

  const [first, ...others] = schema.safeParse(values).error?.issues.slice(0, MOST_REPORTS) ?? [];
  if (first === undefined) {
    if (document.isGuessed) warnOfGuesses(document, values, shape, ui);
    return values;
  }
  throw badSettings(
    settingLocation(document, issuePath(first)),
    explainInvalidSetting(first, shape, values),
    others.map(
      (issue) =>
        `${settingLocation(document, issuePath(issue))}: ${explainInvalidSetting(issue, shape, values)}`,
    ),
  );
}

/** A wrong guess does no harm in a comment. In a value it has to be seen. */
function warnOfGuesses(document: SettingsDocument, values: SettingValues, shape: SettingShape, ui: Ui): void {
  let doubts = 0;
  mapScalars(values, shape, (value, { secret }, path) => {
    if (typeof value !== 'string' || !/\P{ASCII}/u.test(value) || (doubts += 1) > MOST_REPORTS) return;
    const reading = secret ? 'may be misread' : `was read as ${JSON.stringify(value)}`;
    ui.warn(
      `${settingLocation(document, path)}: the file is not UTF-8, and ${dottedKey(path)} ${reading}.`,
      'Save it as UTF-8.',
    );
  });
}
