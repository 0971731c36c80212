import { join } from 'node:path';
import { readText } from '../system/files.ts';
import { linesOf } from '../system/text.ts';

export interface ReflogEntry {
  at: Date;
  /** Such as "commit: add a greeting". */
  message: string;
}

/** Oldest first, read without starting git. Empty where git keeps no log of the ref, or does not keep it in a file. */
export async function readReflog(gitDir: string, ref: string): Promise<ReflogEntry[]> {
  return linesOf((await readText(join(gitDir, 'logs', ref))) ?? '').flatMap((line) => {
    const [, seconds, message = ''] = /^[^\t]*> (\d+) [+-]\d+(?:\t(.*))?$/s.exec(line) ?? [];
    return seconds === undefined ? [] : [{ at: new Date(Number(seconds) * 1000), message }];
  });
}
