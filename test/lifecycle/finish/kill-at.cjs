// Kills wtx at the first point that no earlier run was killed at: after a step, or on either side of a save of its job.
const { subscribe } = require('node:diagnostics_channel');
const { appendFileSync, readFileSync } = require('node:fs');
const fs = require('node:fs/promises');

delete process.env.NODE_OPTIONS;
const log = process.env.KILLED_AT;
let step = '';
let saves = 0;

function reach(point) {
  if (readFileSync(log, { encoding: 'utf8', flag: 'a+' }).split('\n').includes(point)) return;
  appendFileSync(log, `${point}\n`);
  process.kill(process.pid, 'SIGKILL');
}

subscribe('wtx:step', (boundary) => {
  [step, saves] = [`${boundary.command} ${boundary.step}`, 0];
  if (boundary.phase === 'after') reach(`after ${step}`);
});
const { rename } = fs;
fs.rename = async (from, to) => {
  const point = String(to).includes('/finishes/') && `save ${(saves += 1)} of ${step}`;
  if (point) reach(`before ${point}`);
  await rename(from, to);
  if (point) reach(`after ${point}`);
};
