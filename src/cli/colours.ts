import chalk, { Chalk, chalkStderr, type ChalkInstance } from 'chalk';

const plain = process.env.NO_COLOR ? new Chalk({ level: 0 }) : null;

/** For results. */
export const paint: ChalkInstance = plain ?? chalk;
/** For progress, warnings and errors. */
export const paintStderr: ChalkInstance = plain ?? chalkStderr;
