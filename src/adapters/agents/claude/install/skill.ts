import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { digest } from '../../../../system/digest.ts';
import { canonicalPath, readText, writeAtomically } from '../../../../system/files.ts';
import { CLAUDE_SKILL_TEXT } from './skill-text.ts';

/** `kept`: the user has one of their own, which is left alone. */
export type ClaudeInstallStatus = 'added' | 'updated' | 'present' | 'kept';

export interface InstalledFile {
  /** Where Claude Code keeps it. */
  file: string;
  status: ClaudeInstallStatus;
}

const DIGEST_LINE = /<!-- wtx init claude updates this file until you edit it\. \w+ -->\n$/;

export async function installSkill(dryRun: boolean): Promise<InstalledFile> {
  const file = resolve(process.env.CLAUDE_CONFIG_DIR || join(homedir(), '.claude'), 'skills/wtx/SKILL.md');
  const wanted = withSkillDigest(`${CLAUDE_SKILL_TEXT}\n`);
  const found = await readText(file);
  if (found === wanted) return { file, status: 'present' };
  if (found !== null && found !== withSkillDigest(found.replace(DIGEST_LINE, '')))
    return { file, status: 'kept' };
  // The file may be a link into a dotfiles repository, so the write follows it.
  if (!dryRun) await writeAtomically(await canonicalPath(file), wanted, 0o644);
  return { file, status: found === null ? 'added' : 'updated' };
}

/** The digest tells an older wtx's text from an edited one, with no record kept anywhere else. */
export function withSkillDigest(text: string): string {
  return `${text}<!-- wtx init claude updates this file until you edit it. ${digest(text).slice(0, 16)} -->\n`;
}
