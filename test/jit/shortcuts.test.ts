import { describe, expect, it } from 'vitest';
import { assemble } from '../../src/asm/assembler.js';
import { BASELINE, FLAT } from '../support/differential.js';
import { Drivers } from '../support/driver-program.js';
import { ENGINES, machineWith } from '../support/machine.js';

const reference = new Drivers({ engine: 'interp', skip: false });

describe('programs that drive the converter, the PWM, CAPCOM and GPT1', () => {
  it.each([
    ['the baseline tier', BASELINE, 200],
    ['dense code', FLAT, 45],
  ])('end in %s as in the interpreter', (_, options, count) => {
    const subject = new Drivers(options);
    for (let seed = 1; seed <= count; seed++) expect(subject.run(seed), `seed ${seed}`).toEqual(reference.run(seed));
  });
});

/** The statistics of a loop that runs a thousand times after some set-up. */
function statisticsOf(setUp, body, options = {}) {
  const source = `DISWDT | ${setUp} | MOV R0,#1000 | loop: ${body} | SUB R0,#1 | JMPR cc_NZ,loop | done: PWRDN`;
  const machine = machineWith(source.replaceAll(' | ', '\n'), { disable: ['recompiler'], ...options });
  expect(machine.run({ until: 'done' }).stop).toBe('address');
  return machine.execution.jit.statistics;
}

describe('WebAssembly', () => {
  it.each([
    ['reads ADDAT', 'NOP', 'MOV R1,ADDAT'],
    ['writes ADCON as it stands', 'NOP', 'BCLR ADST'],
    ['reads a capture register', 'MOV T4CON,#29h', 'MOV R1,T4'],
    ['counts a PEC channel anew', 'NOP', 'XOR PECC1,#5'],
    ['sets the next width', 'MOV R1,#3000 | MOV PP0,R1 | MOV R1,#2999 | MOV PT0,R1 | MOV PWMCON0,#1', 'MOV PW0,R0'],
  ])('%s without the host', (_, setUp, body) => {
    expect(statisticsOf(setUp, body).hostCalls).toBeLessThan(20);
  });

  it.each([
    ['on a bank whose last GPRs lie among the SFRs', 'MOV CP,#0FDFCh | NOP', 'ADD R1,R0'],
    ['divisions by zero and those that overflow', 'MOV MDH,#7FFFh', 'DIVU R1 | DIVLU R0'],
    ['an access through a DPP that was just written as it stood', 'NOP', 'MOV DPP0,#0 | MOV R1,[R2]'],
  ])('runs %s', (_, setUp, body) => {
    expect(statisticsOf(setUp, body).interpretedInstructions).toBeLessThan(20);
  });

  it('lets events fire without coming back', () => {
    const setUp = 'MOV ADCON,#90h | MOV ADCIC,#40h';
    const { refuels, exits } = statisticsOf(setUp, 'DIVU R0 | MOV R1,ADDAT');
    expect(refuels).toBeGreaterThan(100);
    expect(exits.budget).toBeLessThan(20);
  });
});

describe.each([...ENGINES.slice(1), { name: 'dense code', ...FLAT, jitEager: true }])('on $name', (options) => {
  const edges = [0xf600, 0xfc00, 0xfc20, 0xfe00];
  const stateAfter = (sp, engine) => {
    const source = `DISWDT | MOV SYSCON,#0E400h | MOV STKOV,#0F000h | MOV STKUN,#0FFFEh | MOV SP,#${sp} | JMPA cc_UC,call
      ORG 1000h | call: MOV R0,#1 | MOV R15,#0FFFFh | PCALL R15,inner | JMPR cc_UC,$ | inner: MOV R4,R0 | MOV R5,R15 | RETP R6`;
    const machine = machineWith(source.replaceAll(' | ', '\n'), engine);
    machine.run({ for: '1000cycles' });
    return [machine.cycles, machine.pc, machine.read(0xf600, 0x820)];
  };

  it.each(edges.flatMap((edge) => [edge, edge + 2, edge + 4]))(
    'a call that pushes two words at SP=%i fares as interpreted',
    (sp) => {
      expect(stateAfter(sp, options)).toEqual(stateAfter(sp, { engine: 'interp' }));
    },
  );
});

it('lets a caller see the DPP that its function has changed', () => {
  const source = `DISWDT | MOV R0,#1 | MOV 8000h,R0 | MOV R0,#3000
    loop: CALLS 0,rarely | NOP | ADD R1,8000h | SUB R0,#1 | JMPR cc_NZ,loop | done: PWRDN
    ORG 1000h | rarely: CMP R0,#10 | JMPR cc_NE,back | MOV DPP2,#4 | back: RETS`;
  // The function is compiled by itself, with all its paths, before its caller runs.
  const machine = machineWith(source.replaceAll(' | ', '\n'), { ...FLAT, jitEager: true, rom: false });
  const start = machine.save();
  machine.jump('rarely');
  machine.run({ for: '2instr' });
  machine.restore(start);
  expect(machine.run({ until: 'done' }).registers.R1).toBe(2990);
});

describe.each(ENGINES)('at the end of a segment on $name', (options) => {
  it.each([
    ['a return', 'RETS', 1],
    ['any other instruction', 'ADD R1,#2', 7],
  ])('%s goes on where it should', (_, last, sum) => {
    const far = assemble(`ORG 10000h\nADD R1,#4\nRETS\nORG 1FFFCh\nADD R1,#1\n${last}`);
    const machine = machineWith('DISWDT\nCALLS 1,0FFFCh\ndone: PWRDN', { ...options, rom: false, images: [far] });
    expect(machine.run({ until: 'done' }).registers.R1).toBe(sum);
  });
});
