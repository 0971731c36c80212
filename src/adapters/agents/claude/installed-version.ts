import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { findProgram } from '../../../system/find-program.ts';
import { peekJson, textField } from '../../../system/plain-json.ts';

const NATIVE_INSTALL = /\/claude\/versions\/(\d+\.\d+\.\d+)$/;
const NPM_INSTALL = /^.*\/@anthropic-ai\/claude-code(?=\/)/;

/** The version that the place of the program tells. Null for a wrapper script, or another kind of install. */
export async function peekClaudeVersion(command: string): Promise<string | null> {
  const program = await findProgram(command);
  const path = program === null ? '' : await realpath(program);
  const packageFolder = NPM_INSTALL.exec(path)?.[0];
  if (packageFolder !== undefined) return textField(peekJson(join(packageFolder, 'package.json')), 'version');
  return NATIVE_INSTALL.exec(path)?.[1] ?? null;
}
