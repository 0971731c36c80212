import { join } from 'node:path';
import { withDamageListener } from '../../system/damaged-files.ts';
import { explainError, isInterruption } from '../../system/errors.ts';
import { exists, listDirectory } from '../../system/files.ts';
import { failFinding, okFinding, orFailure, warnFinding, type DoctorFinding } from './diagnosis.ts';
import type { StoredFileKind } from './stored-file-kinds.ts';

/** Reads every stored file. One that wtx works without is a warning, and one that stops a command is a failure. */
export async function findDamagedFiles(kinds: readonly StoredFileKind[]): Promise<DoctorFinding[]> {
  const findings: DoctorFinding[] = [];
  for (const kind of kinds) findings.push(...(await orFailure(() => checkKind(kind))));
  return findings.length > 0 ? findings : [okFinding('No stored file is damaged.')];
}

async function checkKind({ folder, pattern, read }: StoredFileKind): Promise<DoctorFinding[]> {
  const findings: DoctorFinding[] = [];
  for (const file of await filesMatching(folder, pattern.split('/'))) {
    try {
      await withDamageListener(
        ({ message, hint }) => findings.push(warnFinding(message, hint)),
        async () => await read(file),
      );
    } catch (error) {
      if (isInterruption(error)) throw error;
      const { message, hint } = explainError(error);
      findings.push(failFinding(message, hint));
    }
  }
  return findings;
}

async function filesMatching(path: string, [part, ...rest]: readonly string[]): Promise<string[]> {
  if (part === undefined) return (await exists(path)) ? [path] : [];
  const [start = '', end] = part.split('*');
  const names =
    end === undefined
      ? [part]
      : (await listDirectory(path)).filter((name) => name.startsWith(start) && name.endsWith(end));
  return (await Promise.all(names.map((name) => filesMatching(join(path, name), rest)))).flat();
}
