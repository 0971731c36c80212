import { extname } from 'node:path';
import { badSettings, subDocument, type SettingsDocument } from './document.ts';
import type { SettingsFile } from './read.ts';

/** Null if the file sets nothing. Only the parser that it needs is loaded. */
export async function parseSettingsFile(file: SettingsFile): Promise<SettingsDocument | null> {
  try {
    const document = await parseByName(file);
    return document?.value === undefined || document.value === null
      ? null
      : { ...document, isGuessed: file.isGuessed };
  } catch (error) {
    throw error instanceof RangeError ? badSettings(file.source, 'it is nested too deeply.') : error;
  }
}

async function parseByName({ name, source, text }: SettingsFile): Promise<SettingsDocument | null> {
  if (extname(name) !== '.md' && text.trimStart().startsWith('```')) {
    throw badSettings(source, 'it begins with a Markdown fence. Remove the lines with ```.');
  }
  switch (extname(name)) {
    case '.json': {
      const document = (await import('./json.ts')).parseJsonSettings(source, text);
      return name === 'package.json' ? subDocument(document, ['wtx']) : document;
    }
    case '.toml':
      return (await import('./toml.ts')).parseTomlSettings(source, text);
    case '.md':
      return (await import('./markdown.ts')).parseWorkflowBlock(source, text);
    default:
      return (await import('./yaml.ts')).parseYamlSettings(source, text);
  }
}
