// A note says what git is about to write in a worktree. It is stored before git starts and removed once git is done,
// so a run that finds one knows that the write was cut short, and which files may be git's and not a person's.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { readDocument, writeDocument, type DocumentFormat } from '../system/json-documents.ts';
import { gitDirOf } from './git-dir.ts';

/** One kind of note. A worktree has at most one of each, in its own git directory. */
export class WriteNote<Note extends object> {
  private readonly fileName: string;
  private readonly format: DocumentFormat<Note>;

  constructor(fileName: string, format: DocumentFormat<Note>) {
    this.fileName = fileName;
    this.format = format;
  }

  fileIn(worktreePath: string): string {
    return join(gitDirOf(worktreePath), this.fileName);
  }

  read(worktreePath: string): Promise<Note | null> {
    return readDocument(this.fileIn(worktreePath), this.format);
  }

  remove(worktreePath: string): Promise<void> {
    return rm(this.fileIn(worktreePath), { force: true });
  }

  /** Stores the note and runs `write`. The note stays until a handler removes it, as it does after a kill. */
  async guard<T>(
    worktreePath: string,
    note: Note,
    write: () => Promise<T>,
    {
      onSuccess,
      onFailure,
    }: { onSuccess: () => Promise<void>; onFailure: (error: unknown) => Promise<void> },
  ): Promise<T> {
    await writeDocument(this.fileIn(worktreePath), this.format, note);
    const result = await write().catch(async (error: unknown) => {
      await onFailure(error);
      throw error;
    });
    await onSuccess();
    return result;
  }
}
