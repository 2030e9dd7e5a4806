import { describe, expect, it } from 'vitest';
import { emitRegion } from '../../src/backend-wasm/region-module.js';
import { liftRegion } from '../../src/frontend/lift/region.js';
import { add } from '../../src/ir/expr.js';
import { optimise } from '../../src/ir/optimise.js';
import { Variable } from '../../src/ir/types.js';
import { rewrite } from '../../src/ir/walk.js';
import { CodeCache } from '../../src/jit/code-cache.js';
import { DirectCompiler } from '../../src/jit/compiler.js';
import { BASELINE, CONFIGURATIONS, Differential, FLAT, OBSERVED, WARMED } from '../support/differential.js';
import { machineWith } from '../support/machine.js';

function differences(checker, first, count, length, arbitraryBytes = false) {
  const seeds = Array.from({ length: count }, (_, i) => first + i);
  return seeds.map((seed) => [seed, checker.check(seed, length, arbitraryBytes)]).filter(([, found]) => found);
}

/** A compiler that gets some statements wrong. */
function sabotaged(spoil) {
  const compile = (source) => {
    const region = liftRegion(source);
    for (const block of region.blocks) block.body = rewrite(block.body, spoil);
    return emitRegion(optimise(region, source.target));
  };
  return new CodeCache(new DirectCompiler(compile));
}

const FAULTS = {
  'a wrong carry': (stmt) =>
    stmt.kind === 'set' && stmt.variable === Variable.CV ? { ...stmt, value: add(stmt.value, 0x10000) } : stmt,
  'a state too many': (stmt) =>
    stmt.kind === 'set' && stmt.variable === Variable.FUEL ? { ...stmt, value: add(stmt.value, -0x10000) } : stmt,
  'a lost byte store': (stmt) => (stmt.kind === 'store' && stmt.width === 1 ? [] : stmt),
  'no check for a pointer into the register bank': (stmt) =>
    stmt.kind === 'bail' && stmt.condition.op === 'lt_u' && stmt.condition.b.value === 32 ? [] : stmt,
};

describe('random programs on both engines', () => {
  it.each([
    [1, 300],
    [5, 200],
    [100, 30],
    [400, 4],
  ])('end alike with %i instructions', (length, count) => {
    const checker = new Differential();
    expect(differences(checker, 1000 * length, count, length)).toEqual([]);
    expect(checker.compiled / checker.executed).toBeGreaterThan(0.5);
  });

  it('end alike when code is compiled only after it has run', () => {
    const checker = new Differential(WARMED);
    expect(differences(checker, 9000, 120, 8)).toEqual([]);
    expect(checker.compiled / checker.executed).toBeGreaterThan(0.3);
  });

  it('end alike when TRAP makes the CPU forget the routine that a trap waits for', () => {
    expect(new Differential(BASELINE).check(155635, 20)).toBeUndefined();
  });

  it('end alike when ADCON is written as it stands while the converter needs no events', () => {
    expect(new Differential(BASELINE).check(411079, 100)).toBeUndefined();
  });

  it('end alike in dense code', () => {
    const checker = new Differential(FLAT);
    expect(differences(checker, 300, 100, 20)).toEqual([]);
    expect(checker.compiled / checker.executed).toBeGreaterThan(0.5);
  });

  it.each([
    ['plain', BASELINE],
    ['observed', { ...BASELINE, ...OBSERVED }],
    ['lockstep', { ...BASELINE, engine: 'lockstep' }],
  ])('end alike in the %s baseline tier', (_, options) => {
    const checker = new Differential(options);
    expect([...differences(checker, 1, 250, 20), ...differences(checker, 1, 50, 30, true)]).toEqual([]);
    expect(checker.decoded / checker.executed).toBeGreaterThan(0.7);
  });

  it('end alike when they are arbitrary bytes', () => {
    expect(differences(new Differential(), 1, 40, 30, true)).toEqual([]);
  });

  it.each(CONFIGURATIONS.slice(1).map((disable) => [disable]))('end alike without %j', (disable) => {
    expect(differences(new Differential({ disable }), 77 * disable[0].length, 8, 20)).toEqual([]);
  });

  it('show no difference in lockstep', () => {
    const checker = new Differential({ engine: 'lockstep' });
    expect(differences(checker, 500, 30, 20)).toEqual([]);
    expect(checker.compiled).toBeGreaterThan(1000);
  });

  it.each(Object.keys(FAULTS))('expose %s', (fault) => {
    const checker = new Differential({ codeCache: sabotaged(FAULTS[fault]) });
    expect(Array.from({ length: 100 }).some((_, seed) => checker.check(seed, 20))).toBe(true);
  });
});

describe('lockstep', () => {
  it('stops at a wrong lowering, and shows the code, its IR and both states', () => {
    const options = { engine: 'lockstep', jitEager: true, codeCache: sabotaged(FAULTS['a wrong carry']) };
    const machine = machineWith('DISWDT\nloop: MOV R1,#3\nADD R1,R2\nJMPR loop', options);
    const { stop, divergence, instructions } = machine.run({ for: '1ms' });
    expect(stop).toBe('divergence');
    expect(instructions).toBeLessThan(20);
    expect(divergence).toMatch(/000006 +ADD +R1, ?R2/);
    expect(divergence).toContain('block0 at 000004');
    expect(divergence).toMatch(/\* PSW +0006 +0000/);
    expect(divergence).toMatch(/\n {2}R1 +0003 +0003/);
  });

  it('sees a difference in external memory', () => {
    const options = {
      engine: 'lockstep',
      rom: false,
      jitEager: true,
      codeCache: sabotaged(FAULTS['a lost byte store']),
    };
    const machine = machineWith('DISWDT\nloop: ADD R1,#1\nMOVB 9000h,RL1\nJMPR loop', options);
    expect(machine.run({ for: '1ms' }).divergence).toMatch(/\* RAM\+009000 +0000 +0001/);
  });
});
