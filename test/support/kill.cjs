// Loaded into wtx by `kill.ts`. It logs each point that the process reaches, and kills it at the chosen one.
const { subscribe } = require('node:diagnostics_channel');
const { appendFileSync, readFileSync } = require('node:fs');
const fs = require('node:fs/promises');

const { at, log, beforeWrites, afterWrites } = JSON.parse(process.env.KILL_PLAN);
// Children are spared, and a hook or a gate learns whom to kill.
delete process.env.NODE_OPTIONS;
process.env.WTX_UNDER_TEST = process.pid;

const reachedEarlier = readFileSync(log, { encoding: 'utf8', flag: 'a+' }).split('\n');
const reached = [];
let moments = 0;
let step = 'nothing';
let hasJustEndedStep = false;

function reach(name) {
  reached.push(name);
  const times = reached.filter((each) => each === name).length;
  const point = times === 1 ? name : `${name} #${times}`;
  // Nothing runs between a step and the next of the same list, so one kill stands for both boundaries.
  const isNewMoment = !hasJustEndedStep;
  if (isNewMoment) {
    moments += 1;
    appendFileSync(log, `${point}\n`);
  }
  const isFirstVisit = isNewMoment && !reachedEarlier.includes(point);
  if (at === point || at === moments || (at === 'anywhere new' && isFirstVisit))
    process.kill(process.pid, 'SIGKILL');
}

subscribe('wtx:step', (boundary) => {
  step = `${boundary.command}/${boundary.step}`;
  reach(`${boundary.phase} ${step}`);
  hasJustEndedStep = boundary.phase === 'after';
  void Promise.resolve().then(() => (hasJustEndedStep = false));
});

// A rename is how each stored change lands.
const { rename } = fs;
fs.rename = async (from, to) => {
  if (beforeWrites && new RegExp(beforeWrites).test(to)) reach(`before a write in ${step}`);
  await rename(from, to);
  if (afterWrites && new RegExp(afterWrites).test(to)) reach(`after a write in ${step}`);
};
