import fc from 'fast-check';

/** Seeded, so that a failure is the same on every machine. */
export const SEEDED = { seed: 9, numRuns: 300 };

/** Text made of the given pieces. */
export const madeOf = (pieces: string | readonly string[], minLength = 0) =>
  fc.string({ unit: fc.constantFrom(...pieces), minLength, maxLength: 12 });

export const anyText = fc.oneof(fc.string({ unit: 'binary' }), madeOf(' \t\n\r\\\'"$`#*-/.@:!aé😀'));
export const word = madeOf('abcxyz', 1);
