import { describe, expect, it } from 'vitest';
import { liftRegion } from '../../src/frontend/lift/region.js';
import { toExpr } from '../../src/ir/expr.js';
import { optimise } from '../../src/ir/optimise.js';
import { printRegion } from '../../src/ir/printer.js';
import { Leave, Variable } from '../../src/ir/types.js';
import { verify } from '../../src/ir/verifier.js';
import { machineWith } from '../support/machine.js';

const temp = { kind: 'temp', id: 0, bits: 0xff };
const leave = { kind: 'leave', reason: Leave.CONTINUE, pc: toExpr(0) };
const bail = { kind: 'bail', condition: toExpr(1) };
const store = { kind: 'store', width: 2, at: { base: toExpr(0), offset: 0 }, value: toExpr(0) };
const define = (value) => ({ kind: 'let', temp, value: toExpr(value) });
const use = { kind: 'set', variable: Variable.R0, value: temp };
const regionOf = (body) => ({
  blocks: [{ pc: 0, body, entry: [], need: 1, rank: 0, temps: 1 }],
  assumes: { dpps: [], pages: [] },
});

function irOf(source, disable = []) {
  const machine = machineWith(source, { disable });
  machine.run({ for: '1instr' });
  const region = machine.execution.jit.tiering.planner.inspect(machine.pc);
  return printRegion(optimise(liftRegion(region), region.target));
}

describe('the verifier', () => {
  it('accepts a sound block', () => {
    const body = [{ kind: 'attempt', body: [define(1), bail], otherwise: [leave] }, use, { kind: 'goto', block: 0 }];
    expect(() => verify(regionOf(body))).not.toThrow();
  });

  it.each([
    ['t0 is used where it has no value', [use, leave]],
    ['t0 is used where it has no value', [{ kind: 'if', condition: toExpr(1), body: [define(1)] }, use, leave]],
    ['t0 is assigned twice', [define(1), define(2), leave]],
    ['t0 is too narrow', [define(0x100), leave]],
    ['a register gets more than a word', [{ ...use, value: toExpr(0x10000) }, leave]],
    ['a bail lies outside an attempt', [bail, leave]],
    ['after an effect', [{ kind: 'attempt', body: [store, bail], otherwise: [leave] }, leave]],
    ['an attempt goes on after failing', [{ kind: 'attempt', body: [bail], otherwise: [store] }, leave]],
    ['there is no block1', [{ kind: 'goto', block: 1 }]],
    ['code follows a leave', [leave, leave]],
    ['runs off its end', [store]],
    ['an entry lies in a window', [{ kind: 'instruction', pc: 0, window: 0x100 }, leave]],
  ])('finds that %s', (problem, body) => {
    expect(() => verify(regionOf(body))).toThrow(problem);
  });
});

describe('lifted code', () => {
  it('shows which window covers each instruction', () => {
    const lines = irOf('DISWDT\nEXTPR #5, #2\nNOP\nNOP\nNOP\nPWRDN').match(/@\w+.*/g);
    expect(lines).toEqual(['@000004', '@000008 in window(2 page esfr)', '@00000A in window(1 page esfr)', '@00000C']);
  });

  it('sets only the flags that can be seen', () => {
    const source = 'DISWDT\nADD R1, R2\nSUB R3, R4\nADD R5, R6\nPWRDN';
    const carries = (disable) => irOf(source, disable).match(/cv = /g).length;
    expect([carries([]), carries(['dead-flags'])]).toEqual([1, 3]);
  });
});
