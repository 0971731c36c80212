import type * as z from 'zod';
import type { Ui } from '../ui/ui.ts';
import { explainIssue, explainUnknown, pathOf } from './explain-errors.ts';
import { badSettings, placeOf, type SettingsDocument } from './files/document.ts';
import { normalise } from './normalise.ts';
import { dotted, isMapping, mapScalars, shapeOf, type Shape, type Values } from './shape.ts';

const MOST_REPORTS = 10;

/** A document's values in the schema's spelling, without defaults. Warns of unknown keys; throws on wrong values. */
export function validated(document: SettingsDocument, schema: z.ZodType, ui: Ui): Values {
  const shape = shapeOf(schema);
  let unknownKeys = 0;
  const values =
    normalise(document.value ?? null, shape, {
      unknownKey: (path, known) => {
        if (dotted(path) === '$schema' || (unknownKeys += 1) > MOST_REPORTS) return;
        ui.warn(`${placeOf(document, path)}: ${explainUnknown(path, known)}`);
      },
      repeatedKey: (path) => {
        throw badSettings(placeOf(document, path), `${dotted(path)} is set twice.`);
      },
    }) ?? {};
  if (!isMapping(values)) {
    throw badSettings(placeOf(document, []), 'expected settings, as keys with values.');
  }

  const [first, ...others] = schema.safeParse(values).error?.issues.slice(0, MOST_REPORTS) ?? [];
  if (first === undefined) {
    if (document.isGuessed) warnOfGuesses(document, values, shape, ui);
    return values;
  }
  throw badSettings(
    placeOf(document, pathOf(first)),
    explainIssue(first, shape, values),
    others.map((issue) => `${placeOf(document, pathOf(issue))}: ${explainIssue(issue, shape, values)}`),
  );
}

/** A wrong guess does no harm in a comment. In a value it has to be seen. */
function warnOfGuesses(document: SettingsDocument, values: Values, shape: Shape, ui: Ui): void {
  let doubts = 0;
  mapScalars(values, shape, (value, { secret }, path) => {
    if (typeof value !== 'string' || !/\P{ASCII}/u.test(value) || (doubts += 1) > MOST_REPORTS) return;
    const reading = secret ? 'may be misread' : `was read as ${JSON.stringify(value)}`;
    ui.warn(
      `${placeOf(document, path)}: the file is not UTF-8, and ${dotted(path)} ${reading}.`,
      'Save it as UTF-8.',
    );
  });
}
