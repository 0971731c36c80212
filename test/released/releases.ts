import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Release {
  version: string;
  commit: string;
}

/** Every release. The current build has to keep the promises of each. */
export const RELEASES: Release[] = [{ version: '0.1.0', commit: 'fa26460cc49e53ffb455abfdbfe5c6b16197ce6b' }];

export const CLONE = join(import.meta.dirname, '../..');

export function recordPath({ version }: Release, name: string) {
  return join(import.meta.dirname, 'records', version, name);
}

/** Reads what `record.ts` learned from the release's own build. */
export function readRecord<Content>(release: Release, name: string): Content {
  return JSON.parse(readFileSync(recordPath(release, name), 'utf8'));
}
