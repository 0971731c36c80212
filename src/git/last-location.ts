// Every command reads this file, so it is parsed by hand: loading zod would slow each of them.
import { join } from 'node:path';
import { messageOf } from '../system/errors.ts';
import { fieldOf, peekJson, replaceJson, textField } from '../system/plain-json.ts';
import { trace } from '../system/trace.ts';

const FORMAT = 1;

export interface RepositoryLocation {
  commonDir: string;
  mainPath: string;
}

/** Where the repository was when wtx stored its paths. Git keeps no trace of a move or a copy. */
export function readLastLocation({ commonDir }: { commonDir: string }): RepositoryLocation | null {
  const stored = peekJson(locationFile(commonDir));
  const last = { commonDir: textField(stored, 'commonDir'), mainPath: textField(stored, 'mainPath') };
  if (fieldOf(stored, 'format') !== FORMAT || last.commonDir === null || last.mainPath === null) return null;
  return { commonDir: last.commonDir, mainPath: last.mainPath };
}

/** It makes no folder and never fails, since a repository may be read-only, or deleted while wtx tidies its trash. */
export function writeLastLocation({ commonDir, mainPath }: RepositoryLocation): void {
  try {
    replaceJson(locationFile(commonDir), FORMAT, { commonDir, mainPath });
  } catch (error) {
    trace(`Could not note where the repository is: ${messageOf(error)}`);
  }
}

function locationFile(commonDir: string): string {
  return join(commonDir, 'wtx', 'location.json');
}
