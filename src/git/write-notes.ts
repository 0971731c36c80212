// A note says what git is about to write in a worktree. It is stored before git starts and removed once git is done,
// so a run that finds one knows that the write was cut short, and which files may be git's and not a person's.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { readDocument, writeDocument, type DocumentFormat } from '../system/json-documents.ts';
import { gitDirOf } from './git-dir.ts';

/** One kind of note. A worktree has at most one of each, in its own git directory. */
export class WriteNote<Note extends object> {
  constructor(
    private readonly fileName: string,
    private readonly format: DocumentFormat<Note>,
  ) {}

  fileIn(worktreePath: string): string {
    return join(gitDirOf(worktreePath), this.fileName);
  }

  read(worktreePath: string): Promise<Note | null> {
    return readDocument(this.fileIn(worktreePath), this.format);
  }

  write(worktreePath: string, note: Note): Promise<void> {
    return writeDocument(this.fileIn(worktreePath), this.format, note);
  }

  remove(worktreePath: string): Promise<void> {
    return rm(this.fileIn(worktreePath), { force: true });
  }
}
