import { rm } from 'node:fs/promises';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import type { Project } from '../project/index.ts';
import { runPath } from '../storage/index.ts';

/** Names the file in which a command keeps its progress on one subject, until every step has succeeded. */
export interface SavedRun<State extends object> {
  command: string;
  subject: string;
  format: DocumentFormat<State>;
}

type InRepository = Pick<Project, 'repo'>;

/** Null if no run is unfinished. */
export function readSavedRun<State extends object>(
  project: InRepository,
  run: SavedRun<State>,
): Promise<State | null> {
  return readDocument(runPath(project.repo, run), run.format);
}

export function writeSavedRun<State extends object>(
  project: InRepository,
  run: SavedRun<State>,
  state: State,
): Promise<void> {
  return writeDocument(runPath(project.repo, run), run.format, state);
}

export function deleteSavedRun(
  project: InRepository,
  run: { command: string; subject: string },
): Promise<void> {
  return rm(runPath(project.repo, run), { force: true });
}
