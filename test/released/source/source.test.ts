import type ts from 'typescript';
import { beforeAll, describe, expect, test } from 'vitest';
import { ERROR_CODES } from '../../../src/system/error-codes.ts';
import { EXIT_CODES } from '../../../src/system/errors.ts';
import { CLONE, readRecord, recordPath, RELEASES } from '../releases.ts';
import { breaksForReaders, breaksInSample, type Shape } from '../shape.ts';
import { commandResultsOf } from './command-results.ts';
import { breaksInErrorCodes, errorCodesOf } from './error-codes.ts';
import { breaksInLibrary, libraryTypesOf, runtimeExportsOf } from './library.ts';
import { compileErrors, loadSource } from './program.ts';

// These tests share a file because loading the source takes most of their time.
let program: ts.Program;
beforeAll(() => {
  program = loadSource(
    CLONE,
    RELEASES.map((release) => recordPath(release, 'program.ts')),
  );
  return () => (program = undefined);
});

test('the table of error codes has exactly the codes that commands exit with', () => {
  const inTable = Object.entries(ERROR_CODES).flatMap(([kind, codes]) =>
    Object.keys(codes).map((code) => `${code} exits with ${EXIT_CODES[kind]}`),
  );
  const inUse = Object.entries(errorCodesOf(program, CLONE)).flatMap(([code, exits]) =>
    exits.map((exit) => `${code} exits with ${exit}`),
  );
  expect(inTable.sort()).toEqual(inUse.sort());
});

describe.for(RELEASES)('release $version', (release) => {
  test('its error codes still exist, with their exit codes', () => {
    const released = readRecord<Record<string, number[]>>(release, 'error-codes.json');
    expect(breaksInErrorCodes(released, errorCodesOf(program, CLONE))).toEqual([]);
  });

  test("its commands' results still declare every field and value", () => {
    const released = readRecord<Shape>(release, 'command-results.json');
    expect(breaksForReaders(released, commandResultsOf(program, CLONE))).toEqual([]);
  });

  test('the library still exports its functions and classes', async () => {
    const released = readRecord<Shape>(release, 'library-exports.json');
    expect(breaksInSample(released, await runtimeExportsOf(CLONE))).toEqual([]);
  });

  test("every field of the library's types can still be read, and no new one has to be written", () => {
    const released = readRecord<Shape>(release, 'library-types.json');
    expect(breaksInLibrary(released, libraryTypesOf(program, CLONE, released))).toEqual([]);
  });

  test('a program that calls and implements its library still compiles', () => {
    expect(compileErrors(program, recordPath(release, 'program.ts'))).toEqual([]);
  });
});
