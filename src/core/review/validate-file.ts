import type * as z from 'zod';
import { badUsage } from '../../system/errors.ts';
import { settingLocation, type SettingsDocument } from '../settings/files/document.ts';

/** Strict, since a misspelt key in a review's rules would silently widen or narrow them. */
export function validateRulesFile<T>(document: SettingsDocument, schema: z.ZodType<T>): T {
  const parsed = schema.safeParse(document.value);
  if (parsed.success) return parsed.data;
  const [first = '', ...details] = parsed.error.issues.map(({ path, message }) => {
    const keys = path.filter((key) => typeof key !== 'symbol');
    return [settingLocation(document, keys), keys.join('.'), message].filter(Boolean).join(': ');
  });
  throw badUsage('bad_settings', first, { details, hint: 'Mend it, then run the same command again.' });
}
