// Kills wtx after its Nth effect: a step's boundary, or a rename other than a lock's, which is how each change lands.
const { subscribe } = require('node:diagnostics_channel');
const fs = require('node:fs/promises');

let remaining = Number(process.env.KILL_AT);
delete process.env.NODE_OPTIONS;
const count = () => (remaining -= 1) === 0 && process.kill(process.pid, 'SIGKILL');

subscribe('wtx:step', ({ phase }) => phase === 'after' && count());
const { rename } = fs;
fs.rename = async (from, to) => {
  await rename(from, to);
  // Once an entry is discarded, undo is over, and another would be a second undo.
  if (!/\/locks\/|\.lock$|discarded-/.test(String(to))) count();
};
