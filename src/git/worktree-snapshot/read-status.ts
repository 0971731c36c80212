import { decodeBytePath, type BytePath } from '../../system/byte-paths.ts';
import type { Variables } from '../../system/child-environment.ts';
import { PLAIN_INDEX } from '../index-entries.ts';
import { gitBytePaths } from '../run.ts';
import { SUBMODULE_MODE } from '../trees.ts';
import type { Snapshot } from './snapshot.ts';

/** What one `git status` tells a snapshot. It is the only look at every file, and so most of a snapshot's cost. */
export interface SnapshotStatus extends Pick<Snapshot, 'branch' | 'head' | 'conflicts' | 'intentToAdd'> {
  /** Whether the index differs from HEAD. */
  hasStagedChanges: boolean;
  /** Tracked paths that are on disk, and differ from the index. */
  modified: BytePath[];
  /** Tracked paths that are not on disk. */
  deleted: BytePath[];
  untracked: BytePath[];
  /** Untracked repositories, and submodules with uncommitted changes. */
  repositories: BytePath[];
  /** Whether a committed `.gitignore` has been changed or deleted. */
  hasOtherIgnoreRules: boolean;
}

const STATUS = [
  ...[
    '--no-optional-locks',
    ...PLAIN_INDEX,
    'status',
    '--porcelain=v2',
    '-z',
    '--branch',
    '--no-ahead-behind',
  ],
  ...['--no-renames', '--ignore-submodules=none', '--untracked-files=all'],
];
const NO_FILE = '000000';

export async function readSnapshotStatus(worktreePath: string, env: Variables): Promise<SnapshotStatus> {
  const status: SnapshotStatus = {
    ...{ branch: null, head: null, conflicts: [], intentToAdd: [], hasOtherIgnoreRules: false },
    ...{ modified: [], deleted: [], untracked: [], repositories: [], hasStagedChanges: false },
  };
  for (const line of await gitBytePaths(worktreePath, STATUS, env)) {
    if (line.startsWith('#')) readHeader(status, line);
    else if (line.startsWith('1')) readChange(status, line);
    else if (line.startsWith('u')) readConflict(status, line);
    else if (line.endsWith('/')) status.repositories.push(line.slice(2, -1));
    else status.untracked.push(line.slice(2));
  }
  return status;
}

export function isIgnoreFile(path: BytePath): boolean {
  return path === '.gitignore' || path.endsWith('/.gitignore');
}

function readHeader(status: SnapshotStatus, line: string): void {
  const [, name, value = ''] = line.split(' ');
  if (name === 'branch.oid' && value !== '(initial)') status.head = value;
  if (name === 'branch.head' && value !== '(detached)') status.branch = decodeBytePath(value);
}

/** `1 <XY> <submodule> <mode in HEAD> <in the index> <on disk> <object in HEAD> <in the index> <path>` */
function readChange(status: SnapshotStatus, line: string): void {
  const fields = line.split(' ');
  const [, code = '', submodule = '', modeInHead] = fields;
  const path = fields.slice(8).join(' ');
  if (isIgnoreFile(path) && modeInHead !== NO_FILE) status.hasOtherIgnoreRules = true;
  if (/[MU]/.test(submodule)) status.repositories.push(path);
  if (code[0] !== '.') status.hasStagedChanges = true;
  if (code[1] === 'A') status.intentToAdd.push(path);
  if (code[1] === 'D') status.deleted.push(path);
  else if (code[1] !== '.') status.modified.push(path);
}

/** `u <XY> <submodule> <modes of the three sides> <mode on disk> <objects of the three sides> <path>` */
function readConflict(status: SnapshotStatus, line: string): void {
  const fields = line.split(' ');
  const path = fields.slice(10).join(' ');
  status.hasStagedChanges = true;
  for (const stage of [1, 2, 3]) {
    const [mode = NO_FILE, oid = ''] = [fields[2 + stage], fields[6 + stage]];
    if (mode !== NO_FILE) status.conflicts.push({ mode, oid, stage, path });
  }
  if (fields[6] === SUBMODULE_MODE) status.repositories.push(path);
  else if (fields[6] !== NO_FILE) status.modified.push(path);
}
