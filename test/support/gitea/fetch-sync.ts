import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';

const FETCHER = `require('node:worker_threads').parentPort.on('message', async ({ url, init, port, done }) => {
  const read = async (reply) => ({ status: reply.status, text: await reply.text() });
  port.postMessage(await fetch(url, init).then(read).catch((error) => ({ status: 599, text: String(error.cause) })));
  Atomics.store(done, 0, 1);
  Atomics.notify(done, 0);
});`;

let fetcher: Worker | undefined;

/** Blocks until the reply is in, so that a test seeds the real Gitea in the same words as the other forges. */
export function fetchSync(url: string, init: RequestInit): { status: number; text: string } {
  if (!fetcher) (fetcher = new Worker(FETCHER, { eval: true, execArgv: [] })).unref();
  const { port1, port2 } = new MessageChannel();
  const done = new Int32Array(new SharedArrayBuffer(4));
  fetcher.postMessage({ url, init, port: port2, done }, [port2]);
  Atomics.wait(done, 0, 0, 120_000);
  const reply = receiveMessageOnPort(port1)?.message;
  port1.close();
  return reply ?? { status: 599, text: 'no reply in two minutes' };
}

/** Blocks until Gitea's background work has had an effect. */
export function waitSync(what: string, isDone: () => boolean) {
  const never = new Int32Array(new SharedArrayBuffer(4));
  for (let triesLeft = 600; !isDone(); triesLeft -= 1) {
    if (triesLeft === 0) throw new Error(`Gitea never got to ${what}.`);
    Atomics.wait(never, 0, 0, 100);
  }
}
