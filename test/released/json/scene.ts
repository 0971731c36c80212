import { expect, type TestContext } from 'vitest';
import type { Folder, RunOptions, Sandbox } from '../../support/sandbox.ts';
import { installRelease } from '../build-release.ts';
import { shapeOfValue, type Shape } from '../shape.ts';

/** The shape of each document that a scene printed, by its command line. */
export type Documents = Record<string, Shape>;

/** A short story that has commands print their JSON, with arrays that hold something and few nulls. */
export interface Scene {
  name: string;
  /** The commands that it is there to cover. */
  commands: string[];
  play(cli: ObservedCli, test: TestContext): Promise<void>;
}

interface CallOptions extends RunOptions {
  /** Tells apart two calls with the same words. */
  when?: string;
  exit?: number;
  /** Keeps only the document's own fields, where another test holds what is in them. */
  topLevelOnly?: boolean;
}

/** Runs `wtx --json`, and keeps the shape of what it prints. */
export class ObservedCli {
  readonly documents: Documents = {};

  /** With no release's folder, it observes the current build. */
  constructor(private readonly release?: string) {}

  /** A scene calls this on its sandbox before it runs anything. */
  installIn(box: Sandbox) {
    if (this.release) installRelease(box, this.release);
  }

  /** `line` is split at its spaces. */
  async print(folder: Folder, line: string, { when, exit = 0, ...options }: CallOptions = {}) {
    const name = `wt ${line}${when ? ` (${when})` : ''}`;
    const args = ['--json', ...line.split(' ')];
    const { stdout, stderr, exitCode } = await folder.run('wtx', args, options);
    expect(exitCode, `the exit code of ${name}\n${stdout}\n${stderr}`).toBe(exit);
    const document = JSON.parse(stdout);
    this.keep(name, document, options);
    return document;
  }

  /** The same for a command that stops with an error code. */
  async printError(folder: Folder, line: string, exit: number, code: string, options: CallOptions = {}) {
    const document = await this.print(folder, line, { when: code, ...options, exit });
    expect(document.error?.code, `the error code of wt ${line}`).toBe(code);
    return document;
  }

  keep(name: string, document: object, { topLevelOnly = false } = {}) {
    expect(Object.keys(this.documents), 'each document of a scene needs its own name').not.toContain(name);
    const fields = Object.entries(shapeOfValue(document));
    this.documents[name] = Object.fromEntries(fields.filter(([path]) => !topLevelOnly || path in document));
  }
}

/** The longest command name that a document's name begins with, so that `config view` is not taken for `config`. */
export function commandOf(documentName: string, commands: string[]) {
  const matching = commands.filter((command) => `${documentName} `.startsWith(`wt ${command} `));
  return matching.sort((a, b) => b.length - a.length)[0];
}
