import { describe, expect, it } from 'vitest';
import { CodeCache } from '../../src/jit/code-cache.js';
import { DirectCompiler } from '../../src/jit/compiler.js';
import { machineWith } from '../support/machine.js';

/** Forty routines that a main loop calls in turn, while T3 interrupts every 800 clocks and T2 reloads it. */
const ROUTINES = Array.from({ length: 40 }, (_, i) => i);
const BUSY = `
        JMPA cc_UC, start
        ORG 8Ch
        ADD R10, #1
        RETI
        ORG 200h
start:  DISWDT
        MOV T2, #99
        MOV T3, #99
        MOV T2CON, #27h
        MOV T3IC, #44h
        MOV T3CON, #0C0h
        BSET IEN
main:   ${ROUTINES.map((i) => `CALLS 0, f${i}`).join('\n')}
        JMPA cc_UC, main
        ${ROUTINES.map((i) => `f${i}: ${`ADD R1, #${i + 8}\nXOR R2, R1\n`.repeat(12)} RETS`).join('\n')}`;

const NO_COMPILER = { started: false, ready: false, submit: () => expect.unreachable(), take() {} };

function run(options, cycles = 3200400) {
  const machine = machineWith(BUSY, { jitEager: false, ...options });
  const { registers, instructions, compiledInstructions } = machine.run({ for: `${cycles}cycles` });
  const { baselineInstructions = 0, ...statistics } = machine.execution.jit?.statistics ?? {};
  const shares = { compiled: compiledInstructions / instructions, baseline: baselineInstructions / instructions };
  return { registers, instructions, ...shares, ...statistics };
}

const reference = run({ engine: 'interp' });

describe('the tiers', () => {
  it('take an interrupt for every 800 clocks', () => {
    expect(reference.registers.R10).toBe(4000);
  });

  it.each([
    [[], true, true],
    [['baseline'], true, false],
    [['recompiler'], false, true],
    [['baseline', 'recompiler'], false, false],
    [['wasm-interrupts'], true, true],
  ])('give one result without %j', (disable, compiles, decodes) => {
    const { registers, instructions, compiled, baseline } = run({ disable, jitEager: true });
    expect([registers, instructions]).toEqual([reference.registers, reference.instructions]);
    expect([compiled > 0, baseline > 0]).toEqual([compiles, decodes]);
  });

  it('leave nothing to the interpreter once the program has started, nor an interrupt to the run loop', () => {
    const { interpretedInstructions, exits } = run({ disable: ['recompiler'] });
    expect(interpretedInstructions).toBeLessThan(100);
    expect(exits.runLoop).toBe(0);
    expect(run({ disable: ['recompiler', 'wasm-interrupts'] }).exits.runLoop).toBeGreaterThanOrEqual(4000);
  });

  it('run the stored regions of an earlier process, with no compiler', async () => {
    const saved = new Map();
    const codeStore = { load: (key) => saved.get(key) ?? [], save: (key, regions) => saved.set(key, regions) };
    const cold = run({ codeStore, codeCache: new CodeCache(await new DirectCompiler().load()) });
    const warm = run({ codeStore, codeCache: new CodeCache(NO_COMPILER) });
    expect(saved.size).toBe(1);
    expect(cold.regionsCompiled).toBeGreaterThan(1);
    expect(warm.regionsCompiled).toBe(0);
    expect(warm.regionsLinked).toBeGreaterThan(1);
    expect(warm.compiled).toBeGreaterThan(0.25);
    expect(warm.registers).toEqual(reference.registers);
  });

  it('link the stored regions of a large program only once they have run for long', async () => {
    let stored = [];
    const save = (_, regions) => {
      stored = regions;
    };
    const codeCache = new CodeCache(await new DirectCompiler().load());
    run({ codeStore: { load: () => [], save }, codeCache });
    const codeStore = { load: () => Array.from({ length: 8 }, () => structuredClone(stored)).flat(), save() {} };
    const [short, long] = [4e6, 36e6].map((cycles) =>
      run({ codeStore, codeCache: new CodeCache(NO_COMPILER) }, cycles),
    );
    expect([short.regionsLinked, long.regionsLinked > 0]).toEqual([0, true]);
  });

  it('compile busy code apart from what seldom runs', async () => {
    const source = `DISWDT
      loop: ADD R2, #1\nJMPA cc_Z, seldom\nJMPA cc_UC, loop
      ORG 1000h\nseldom: ADD R3, #1\nJMPA cc_UC, loop`;
    const machine = machineWith(source, { jitEager: false, disable: ['recompiler', 'tight-loops'] });
    machine.run({ for: '2000000instr' });
    const { planner, hints } = machine.execution.jit.tiering;
    const blocks = new Map([4, 0x1000].map((pc) => [pc, { pc, context: hints.context, heat: 0, since: 0 }]));
    const starts = planner
      .plan(blocks, 2e6, 8)
      .map(({ source }) => source.blocks.map(({ instructions }) => instructions[0].pc));
    expect(starts.map((pcs) => pcs.includes(0x1000))).toEqual([false, true]);
  });
});
