import { describe, expect, it } from 'vitest';
import { ENGINES, machineWith } from '../support/machine.js';

/** T0 overflows every 2,500 counts of 8 clocks, which is a millisecond, and its routine counts in R7. */
const ticking = (main) => `
        JMPS start
        ORG 80h
        ADD R7, #1
        BSET 0FD00h.0
        RETI
        ORG 200h
start:  DISWDT
        MOV T0REL, #-2500
        MOV T0, #-2500
        MOV T0IC, #44h
        BSET T0R
        BSET IEN
${main}`;

const LOOPS = {
  'a jump to itself': 'wait: JMPR cc_UC, wait',
  'a flag in RAM': 'wait: JNB 0FD00h.0, wait\nBCLR 0FD00h.0\nADD R6, #1\nJMPR cc_UC, wait',
  'a word read by a function':
    'wait: CALL get\nCMP R4, R6\nJMPR cc_EQ, wait\nMOV R6, R4\nJMPR cc_UC, wait\nget: MOV R4, R7\nRET',
  'a request flag': 'MOV T3CON, #40h\nwait: JNB T3IR, wait\nBCLR T3IR\nADD R6, #1\nJMPR cc_UC, wait',
  'a loop that serves the watchdog': 'wait: SRVWDT\nJMPR cc_UC, wait',
};

describe.each(ENGINES)('on $name', (engine) => {
  const stateAfter = (main, skip) => {
    const machine = machineWith(ticking(main), { ...engine, skip });
    const result = machine.run({ for: '100.5ms' });
    const { parts, internal } = machine.save();
    return { result, state: { parts, internal } };
  };

  it.each(Object.keys(LOOPS))('%s is skipped, with the same state and counts', (loop) => {
    const [skipped, executed] = [true, false].map((skip) => stateAfter(LOOPS[loop], skip));
    expect(skipped.state).toEqual(executed.state);
    expect(skipped.result.registers.R7).toBe(100);
    expect(skipped.result.skippedInstructions / skipped.result.instructions).toBeGreaterThan(0.8);
    expect(executed.result.skippedInstructions).toBe(0);
  });

  it.each([
    ['counts', 'wait: ADD R6, #1\nJMPR cc_UC, wait'],
    ['reads a running timer', 'wait: CMP T0, #0\nJMPR cc_NE, wait'],
  ])('a loop that %s is executed', (_, main) => {
    expect(stateAfter(main, true).result.skippedInstructions).toBe(0);
  });

  it('an endless loop halts a run without an end, and reaches a count of instructions', () => {
    const source = 'DISWDT\nwait: JMPR cc_UC, wait';
    expect(machineWith(source, engine).run().stop).toBe('halted');
    expect(machineWith(source, engine).run({ for: '1e9instr' })).toMatchObject({ stop: 'limit', instructions: 1e9 });
  });

  it('a loop that comes after seconds of work is still skipped', () => {
    const work = 'MOV R1, #100\nouter: SUB R0, #1\nJMPR cc_NZ, outer\nSUB R1, #1\nJMPR cc_NZ, outer\n';
    const { skippedInstructions, instructions } = machineWith(`DISWDT\n${work}JMPR cc_UC, $`, engine).run({
      for: '60s',
    });
    expect(skippedInstructions / instructions).toBeGreaterThan(0.8);
  });

  it.each(['JMPR cc_UC, $', 'IDLE'])('a run can be stopped while the PEC leaves no time for %s', (main) => {
    // Each of three channels copies a word with the request flag set into its own node.
    const channels = [0, 1, 2].map(
      (i) => `MOV R0,#${0xf8 + i} | MOV ${0xf600 + 2 * i},R0 | MOV CC${i}IC,R0 | MOV PECC${i},#0FFh
        MOV R0,#${0xf600 + 2 * i} | MOV ${0xfce0 + 4 * i},R0 | MOV R0,#CC${i}IC | MOV ${0xfce2 + 4 * i},R0`,
    );
    const source = `DISWDT | ${channels.join(' | ')} | BSET IEN | ${main}`;
    const machine = machineWith(source.replaceAll(' | ', '\n'), engine);
    expect(machine.run({ for: '20ms', shouldStop: () => machine.cycles > 50_000 }).stop).toBe('interrupted');
    expect(machine.cycles).toBeLessThan(100_000);
  });

  it('endless sleep halts a run that counts instructions', () => {
    expect(machineWith('DISWDT\nIDLE', engine).run({ for: '9instr' })).toMatchObject({
      stop: 'halted',
      instructions: 2,
    });
  });
});
