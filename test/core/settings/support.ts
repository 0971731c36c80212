import { parseSettingsFile } from '../../../src/core/settings/files/parse.ts';
import { admit } from '../../../src/core/settings/files/read.ts';
import { userFileSchema } from '../../../src/core/settings/schema/settings-schema.ts';
import { validated } from '../../../src/core/settings/validate.ts';
import { unattendedUi } from '../../../src/core/ui/unattended-ui.ts';

/** One file from its bytes to its validated values, in this process. */
export async function readSettings(name: string, content: string | Uint8Array, schema = userFileSchema) {
  const bytes = Buffer.from(content);
  const warnings: string[] = [];
  const file = await admit({ name, source: name }, bytes.length, () => Promise.resolve(bytes));
  const document = file && (await parseSettingsFile(file));
  const ui = { ...unattendedUi(), warn: (message: string) => void warnings.push(message) };
  return { values: document ? validated(document, schema, ui) : {}, warnings };
}
