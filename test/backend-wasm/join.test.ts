import binaryen from 'binaryen';
import { expect, test } from 'vitest';
import { joinModules } from '../../src/backend-wasm/join.js';
import { emitRegion } from '../../src/backend-wasm/region-module.js';
import { LEAVE_SHIFT, Leave } from '../../src/ir/types.js';

const constant = (value) => ({ kind: 'const', bits: value, value });
const call = (name, ...args) => ({ kind: 'call', temp: undefined, name, args: args.map(constant) });

/** A region that calls the host once for each statement of `body`. */
function moduleOf(body) {
  const block = {
    pc: 0,
    body: [...body, { kind: 'leave', reason: Leave.SLOW, pc: constant(0) }],
    entry: [],
    need: 1,
    rank: 0,
    temps: 0,
  };
  return emitRegion({ blocks: [block], assumes: { cp: undefined, dpps: [], pages: [] } }).wasm;
}

/** For each export by name, what the host hears when it runs. */
function callsOf(bytes) {
  const heard = [];
  const host = {
    memory: new WebAssembly.Memory({ initial: 64, maximum: 64 }),
    writeRegister: (...args) => heard.push(args),
    serviceWatchdog: () => heard.push('watchdog'),
    runCallee: () => heard.push('callee'),
    readRegister: () => heard.push('read'),
  };
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { host });
  return Object.entries(exports).map(([name, run]) => [name, run(1) >> LEAVE_SHIFT, heard.splice(0)]);
}

// The four imports come first, so the last function's index needs a second byte from 125 on, and the count from 128.
test.each([1, 2, 124, 125, 127, 128, 300])('joins %i functions, each under its place in the list', (count) => {
  const places = Array.from({ length: count }, (_, i) => i);
  const joined = joinModules(
    places.map((i) => moduleOf([i & 1 ? call('writeRegister', i, 2, 3) : call('serviceWatchdog')])),
  );
  expect(callsOf(joined)).toEqual(places.map((i) => [`${i}`, Leave.SLOW, [i & 1 ? [i, 2, 3] : 'watchdog']]));
  const parsed = binaryen.readBinary(joined);
  expect(parsed.validate()).toBeTruthy();
  parsed.dispose();
});

test('joins bodies whose sizes take one, two and three bytes', () => {
  const bodies = [3000, 0, 20, 2500].map((length, i) => Array.from({ length }, (_, n) => [i, n, 7]));
  const modules = bodies.map((body) => moduleOf(body.map((args) => call('writeRegister', ...args))));
  expect(modules[3].length).toBeGreaterThan(17 * 1024);
  expect(callsOf(joinModules(modules))).toEqual(bodies.map((body, i) => [`${i}`, Leave.SLOW, body]));
});
