import { loadSettingsText, parseSettingsFile } from '../../../src/core/settings/files/read.ts';
import { userFileSchema } from '../../../src/core/settings/schema/settings-schema.ts';
import { validateSettings } from '../../../src/core/settings/validate.ts';
import { unattendedUi } from '../../../src/core/ui/unattended-ui.ts';

/** One file from its bytes to its validated values, in this process. */
export async function readSettings(name: string, content: string | Uint8Array, schema = userFileSchema) {
  const bytes = Buffer.from(content);
  const warnings: string[] = [];
  const file = await loadSettingsText({ name, source: name }, bytes.length, () => Promise.resolve(bytes));
  const document = file && (await parseSettingsFile(file));
  const ui = { ...unattendedUi(), warn: (message: string) => void warnings.push(message) };
  return { values: document ? validateSettings(document, schema, ui) : {}, warnings };
}
