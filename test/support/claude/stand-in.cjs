// Plays Claude Code's part in one headless question, at a twentieth of the cost. It runs no tool.
const { readFileSync } = require('node:fs');
const { request } = require('node:http');

const args = process.argv.slice(2);
if (args.includes('--help')) {
  process.stdout.write('--restricted\n');
} else {
  const question = { args, cwd: process.cwd(), prompt: readFileSync(0, 'utf8') };
  const url = `${process.env.ANTHROPIC_BASE_URL}/stand-in`;
  request(url, { method: 'POST' }, (reply) => {
    process.exitCode = reply.statusCode === 200 ? 0 : 1;
    reply.pipe(process.stdout);
  }).end(JSON.stringify(question));
}
