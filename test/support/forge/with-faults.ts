import type { ServerResponse } from 'node:http';
import { Fault, matches, type CallPattern, type FaultKind, type FaultOptions } from './faults.ts';
import type { Call, Reply } from './http.ts';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a mixin's base takes any arguments
type Store = new (...args: any[]) => { type: Parameters<Fault['reply']>[0] };

/** Gives a forge's store the front that wtx talks to, which counts the calls and injects faults. */
export function withFaults<Base extends Store>(base: Base) {
  return class extends base {
    readonly calls: Call[] = [];
    faults: Fault[] = [];

    count(pattern?: CallPattern) {
      return this.calls.filter((call) => matches(call, pattern)).length;
    }

    fail(kind: FaultKind, options: FaultOptions = {}) {
      const fault = new Fault(kind, options);
      this.faults.push(fault);
      return fault;
    }

    heal() {
      this.faults = [];
    }

    async serve(call: Call, response: ServerResponse, answer: () => Promise<Reply>) {
      this.calls.push(call);
      const [fault] = this.faults.filter((each) => each.catches(call));
      const answered = !fault || fault.takesEffect ? await answer() : null;
      const reply = fault ? fault.reply(this.type, call) : answered;
      if (reply) {
        const isText = typeof reply.body === 'string';
        // The clock of a kept connection would run on while a test's synchronous git holds this process.
        response.writeHead(reply.status, {
          connection: 'close',
          'content-type': isText ? 'text/plain' : 'application/json',
          ...reply.headers,
        });
        response.end(isText ? reply.body : JSON.stringify(reply.body));
      } else if (fault?.kind !== 'hang') response.destroy();
      fault?.announce();
    }
  };
}
