import { assemble } from '../../src/asm/assembler.js';
import { Machine } from '../../src/machine/machine.js';
import { codeCache } from './machine.js';
import { seededRandom } from './random.js';

const CONVERTER = [
  ...[0x80, 0x81, 0x90, 0xa2, 0xb1, 0x290, 0x2a1, 0x6b0, 0].map((value) => `MOV ADCON,#${value}`),
  'BCLR ADCIE | MOV ADCON,#0B1h | MOV R5,#99 | DIVU R5 | CMPD1 R5,#0 | JMPR cc_NE,$-4 | ADD R1,ADDAT',
  'BCLR ADST',
  'BSET ADST',
  'BSET ADCRQ',
  'ADD R1,ADDAT',
  'ADD R1,ADDAT',
  'ADD R1,ADCON',
  'MOVB RL2,ADDAT',
  'BCLR ADCIR',
  'BCLR ADEIR',
  'BMOVN ADCIE,ADCIE',
  'MOV PECC1,#2',
];
const PWM = [
  ...['PW0', 'PW1'].flatMap((name) => [`ADD R3,#7 | AND R3,#7Fh | MOV ${name},R3`, `MOV ${name},#40`]),
  ...[0x103, 0x303, 0x3, 0x101, 0x113].map((value) => `MOV PWMCON0,#${value}`),
  ...[0x3, 0x33, 0x1003, 0].map((value) => `MOV PWMCON1,#${value}`),
  'BCLR PIR0',
  'BSET PIR1',
  'ADD R1,PWMCON0',
  'ADD R1,PT0',
  'EXTR #1 | BMOVN PWMIE,PWMIE',
];
const CAPCOM = [
  ...[0, 4, 6, 0x44, 0x65, 0x47, 0xc6].map((value) => `MOV CCM0,#${value}`),
  ...[0, 4, 6].map((value) => `MOV CCM2,#${value}`),
  ...['CC0', 'CC1', 'CC8'].map((name) => `MOV R4,T0 | ADD R4,#5 | MOV ${name},R4`),
  'BCLR CC0IR',
  'BCLR CC1IR',
  'ADD R1,CC1IC',
];
/** T2 stands still, ticks, counts or captures, with T3 or a pin for its clock. */
const GPT = [
  ...[0, 0x40, 0xc0, 0x4b, 0x4f, 0xcb, 0x2b, 0x27].map((value) => `MOV T2CON,#${value}`),
  ...[0, 0x40, 0x4b].map((value) => `MOV T3CON,#${value}`),
  ...['T2', 'T3'].flatMap((name) => [`MOV ${name},#0FFFDh`, `ADD R1,${name}`, `ADD R1,${name}`]),
  'OR DP3,#0C0h | XOR P3,#0C0h',
  'OR DP3,#0C0h | XOR P3,#80h',
];
/** Calls that return late, never, or to other DPPs, and banks whose last GPRs lie among the SFRs. */
const CORE = [
  'CALLS 0,leaf',
  'CALLR outer',
  'MOV R5,#45 | CALLR deep',
  'CALLR paging | NOP | ADD R1,4000h',
  'CALLR lost',
  'MOV R5,#near | CALLI cc_UC,[R5]',
  'SCXT CP,#0FDFCh | NOP | ADD R0,R1 | MOVB RL1,RH0 | MOV R0,R3 | BSET R1.2 | POP CP | NOP',
  'SCXT CP,#0FDF0h | NOP | ADD R7,R9 | MOVB RH7,#3 | MOV R0,[R8] | MOV R14,R7 | POP CP | NOP',
  'IDLE',
  'ATOMIC #2 | IDLE | NOP',
  'DIVU R1 | DIVU R1 | DIVU R1',
];
const FUNCTIONS = `leaf: ADD R6,R1 | RETS | near: ADD R6,#1 | RET | outer: CALLS 0,leaf | CALLR near | ADD R6,#2 | RET
  deep: SUB R5,#1 | JMPR cc_Z,back | CALLR deep | ADD R6,R5 | back: RET
  paging: XOR DPP1,#3 | RET | lost: POP R5 | JMPI cc_UC,[R5]`;

function sourceOf(seed) {
  const random = seededRandom(seed);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const some = (count, choices) => Array.from({ length: count }, () => pick(choices)).join(' | ');
  const unit = pick([CONVERTER, PWM, CAPCOM, GPT]);
  const routine = () => `ADD R7,T0 | ${some(2, unit)} | RETI`;
  const vectors = { 0: 'reset', 64: 'cc0', 128: 't0', 160: 'adc', 252: 'pwm' };
  return [
    ...Object.entries(vectors).map(([at, name]) => `ORG ${at} | JMPA cc_UC,${name}`),
    'ORG 200h | reset: DISWDT | MOV R0,#0FF80h | MOV T0REL,R0 | MOV T0,R0 | MOV T01CON,#4040h | MOV T0IC,#44h',
    'MOV R0,#99 | MOV PP0,R0 | MOV PP1,R0 | MOV DP7,#3 | MOV DP2,#3 | MOV PWMCON1,#3 | MOV PWMCON0,#103h',
    `MOV R0,#ADDAT | MOV 0FCE4h,R0 | MOV R0,#0F600h | MOV 0FCE6h,R0 | MOV PECC1,#${pick([0, 3, 0xff])}`,
    `MOV CC0IC,#${pick([0x48, 8])} | MOV ADCIC,#${pick([0x79, 0x4c, 0x0c])} | EXTR #1 | MOV PWMIC,#${pick([0x50, 0x10])}`,
    `BSET IEN | main: ${some(8, [...unit, ...unit, ...CORE])} | JMPA cc_UC,main | ${FUNCTIONS}`,
    `t0: RETI | cc0: ${routine()} | adc: ${routine()} | pwm: ${routine()}`,
  ]
    .join(' | ')
    .replaceAll(' | ', '\n');
}

/** Runs seeded programs that use the converter, the PWM, CAPCOM and GPT1 as drivers do, on one kind of machine. */
export class Drivers {
  #machine;
  #start;

  constructor(options) {
    this.#machine = new Machine({ rom: true, codeCache, jitEager: true, ...options });
    this.#start = this.#machine.save();
  }

  /** The state at three stops, and the edges of a pin that is listened to for a while. */
  run(seed) {
    const machine = this.#machine;
    machine.restore(this.#start);
    machine.load(assemble(sourceOf(seed)));
    machine.setSignal('AN0', 1.5);
    machine.setSignal('AN1', 3, 2500);
    const seen = [];
    for (const end of [3000, 6000, 9000]) {
      const forget = end === 6000 && machine.onSignal('P7.0', (level) => seen.push([machine.cycles, level]));
      machine.runTo(end + (seed % 97), Infinity, {});
      if (forget) forget();
      const snapshot = machine.save();
      seen.push({ ...snapshot.parts, runner: undefined, internal: Buffer.from(snapshot.internal).toString('hex') });
      if (seed % 3 === 0) machine.restore(snapshot);
    }
    return seen;
  }
}
