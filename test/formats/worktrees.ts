import { symlinkSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import * as z from 'zod';
import { openCommitFacts } from '../../src/core/storage/fact-cache.ts';
import { readAllowedSecrets } from '../../src/core/secrets/allowed-secrets.ts';
import { untrustedCommands } from '../../src/core/settings/trust.ts';
import { OPERATION_LOG_FORMAT } from '../../src/core/operations/log-entry.ts';
import { readDocument } from '../../src/system/json-documents.ts';
import { readSavedRun } from '../../src/core/operations/saved-runs.ts';
import { readUpdateState } from '../../src/core/branches/update-state.ts';
import { renameRun } from '../../src/core/unfinished/rename-run.ts';
import { readLastLaunch } from '../../src/core/worktrees/agent-folder.ts';
import { creationRun } from '../../src/core/worktrees/creation-state.ts';
import { listRememberedRepositories } from '../../src/core/location/remembered-homes.ts';
import { previousWorktreePath } from '../../src/core/worktrees/navigation.ts';
import { readBranchRecord } from '../../src/core/branches/record.ts';
import { loadProvidedFileCheck } from '../../src/core/worktrees/setup/provided-files.ts';
import { readCachedInstall } from '../../src/core/worktrees/setup/cache/entries.ts';
import { readSpareSeal, spareWithId } from '../../src/core/worktrees/spare/store.ts';
import { readTrashEntry } from '../../src/core/trash/trash-entry.ts';
import { readOmittedFiles } from '../../src/core/trash/shrink.ts';
import { readCheckpoint, readCurrentTurn } from '../../src/core/checkpoints/index.ts';
import { readSubmoduleUpdate } from '../../src/git/submodules.ts';
import { readUnfinishedWrite } from '../../src/git/unfinished-write.ts';
import { readLastLocation } from '../../src/git/last-location.ts';
import { A, B, BRANCH, DATA, just, STATE, type StoredFormat } from './scene.ts';

const ENTRY = '20260102-030405-abcdef';

export const WORKTREE_FORMATS: Record<string, StoredFormat> = {
  worktree: {
    source: 'core/branches/record.ts',
    at: `${BRANCH}/worktree.json`,
    open: ({ repo }) => readBranchRecord(repo, 'feat/a'),
  },
  location: {
    source: 'git/last-location.ts',
    at: `${DATA}/location.json`,
    open: async ({ repo }) => readLastLocation(repo),
  },
  creation: {
    source: 'core/worktrees/creation-state.ts',
    at: `${DATA}/runs/create-feat-a-d54ad782bf58.json`,
    open: (project) => readSavedRun(project, creationRun({ path: '/code/a', branch: 'feat/a' })),
  },
  update: {
    source: 'core/branches/update-state.ts',
    at: `${BRANCH}/update.json`,
    open: ({ repo }) => readUpdateState(repo, 'feat/a'),
  },
  'rename-run': {
    source: 'core/unfinished/rename-run.ts',
    at: `${DATA}/runs/rename-feat-a-d54ad782bf58.json`,
    open: (project) => readSavedRun(project, renameRun('feat/a')),
  },
  'last-launch': {
    source: 'core/worktrees/agent-folder.ts',
    at: '.git/wtx-last-launch.json',
    open: async (_, { path }) => readLastLaunch(path),
  },
  operation: {
    source: 'core/operations/log-entry.ts',
    at: `${DATA}/operations/20260101T120000000Z-0a1b2c.json`,
    open: (_, root) =>
      readDocument(root.at(`${DATA}/operations/20260101T120000000Z-0a1b2c.json`).path, OPERATION_LOG_FORMAT),
  },
  provisions: {
    source: 'core/worktrees/setup/provided-files.ts',
    at: `${BRANCH}/provisions.json`,
    open: async (project, { path }) => {
      symlinkSync('/code/app/shared', `${path}/shared`);
      return (await loadProvidedFileCheck(project, { path, branch: 'feat/a' }))('shared');
    },
    gives: true,
  },
  'spare-seal': {
    source: 'core/worktrees/spare/store.ts',
    at: `${DATA}/spares/0a1b2c3d/seal.json`,
    open: ({ repo }) => readSpareSeal(spareWithId(repo, '0a1b2c3d')),
  },
  'cached-install': {
    source: 'core/worktrees/setup/cache/entries.ts',
    at: `cache/wtx/dependencies/${'a'.repeat(32)}/entry.json`,
    open: () => readCachedInstall('a'.repeat(32)),
  },
  'unfinished-write': {
    source: 'git/unfinished-write.ts',
    at: '.git/wtx-unfinished-write.json',
    open: (_, { path }) => readUnfinishedWrite(path),
  },
  'submodule-update': {
    source: 'git/submodules.ts',
    at: '.git/wtx-submodule-update.json',
    open: (_, { path }) => readSubmoduleUpdate(path),
  },
  checkpoint: {
    source: 'core/checkpoints/checkpoint-files.ts',
    at: '.git/wtx-checkpoints/20260102T030405000Z-abcdef.json',
    open: (_, root) => readCheckpoint(root.at('.git').path, '20260102T030405000Z-abcdef'),
  },
  'agent-turn': {
    source: 'core/checkpoints/current-turn.ts',
    at: '.git/wtx-checkpoints/turn.json',
    open: (_, { path }) => readCurrentTurn(path),
  },
  'last-move': {
    source: 'core/worktrees/navigation.ts',
    at: `${DATA}/last-move.json`,
    open: previousWorktreePath,
    gives: '/code/app',
  },
  homes: {
    source: 'core/location/remembered-homes.ts',
    at: `${STATE}/homes.json`,
    open: listRememberedRepositories,
    gives: ['/code/app'],
  },
  'trash-entry': {
    source: 'core/trash/trash-entry.ts',
    at: `${DATA}/trash/${ENTRY}/entry.json`,
    open: ({ repo }) => readTrashEntry(repo, ENTRY),
  },
  'trash-omitted': {
    source: null,
    at: 'unpacked',
    open: ({ repo }, root) => {
      root.write({ [`${DATA}/trash/${ENTRY}/omitted.json.gz`]: gzipSync(root.read('unpacked')) });
      return readOmittedFiles(repo, just({ id: ENTRY }));
    },
  },
  'commit-facts': {
    source: 'core/storage/fact-cache.ts',
    at: `${DATA}/cache/comparisons.json`,
    open: async ({ repo }) =>
      (await openCommitFacts(repo, 'comparisons', z.unknown())).get([A, B], () => Promise.resolve(null)),
    gives: { ahead: 1, behind: 2, contained: 'no' },
  },
  'allowed-secrets': {
    source: 'core/secrets/allowed-secrets.ts',
    at: `${DATA}/allowed-secrets.json`,
    open: readAllowedSecrets,
    gives: ['3fa2c191bd07'],
  },
  trust: {
    source: 'core/settings/trust.ts',
    at: 'as written',
    open: (project, root) => {
      // Approvals count only in the repository that they name.
      const here = root.read('as written').replace('/code/app/.git', project.repo.commonDir);
      root.write({ [`${DATA}/trust.json`]: here });
      const repositoryCommands = [{ command: 'npm test' }, { command: 'make' }];
      return untrustedCommands({ ...project, profile: just({ repositoryCommands }) });
    },
    gives: [{ command: 'make' }],
  },
};
