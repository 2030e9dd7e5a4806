import { Layout, Pipeline, Slot, Trait } from '../../chip/layout.js';
import { Core } from '../../chip/sfr.js';
import { and, below, eq, ne, not, or, select, shl, shr, type Value } from '../../ir/expr.js';
import { type Expr, type NamedRoutine, Variable } from '../../ir/types.js';
import { at } from '../lift/builder.js';
import { readCoreRegister, sfrDelay, writeCoreRegister } from '../lift/core-registers.js';
import { Flags } from '../lift/lazy-flags.js';
import { bankIsInRam } from '../lift/places.js';
import { Word } from './baseline-state.js';
import { Routine, type Script } from './routine.js';

/** The CPU's registers that are more than storage. */
const READ = [Core.MDL, Core.PSW, Core.CSP];
const WRITTEN = [Core.PSW, Core.MDL, Core.MDH, Core.CP, Core.DPP0, Core.DPP1, Core.DPP2, Core.DPP3, Core.MDC, Core.SP];

export const isSfr = (address: Expr) => or(eq(shr(address, 9), 0xfe00 >> 9), eq(shr(address, 9), 0xf000 >> 9));
const traitsOf = (b: Script, word: Expr) => b.load(4, at(shl(and(word, 0xfff), 1), Layout.TRAITS));
const laneOf = (address: Expr) => shl(and(address, 1), 3);
const argumentsOf = (b: Script, ...bits: number[]) => bits.map((mask, i) => b.get(Variable.OWN + i, mask));

/** Reads an operand that is not in plain memory: `readSlowly(address, byte)`. */
export function readSlowly(): NamedRoutine {
  const routine = new Routine();
  routine.block('start', (b) => {
    const [address, byte] = argumentsOf(b, 0xffffff, 1);
    b.when(not(isSfr(address)), () => b.return(b.invoke('load', [address, byte])));
    const word = b.bind(and(address, ~1));
    const hazards = b.word(Slot.PIPELINE);
    const delay = b.bind(select(eq(word, Core.PSW), sfrDelay(Core.PSW, hazards), sfrDelay(0, hazards)));
    const other = b.word(Word.DELAY);
    b.setWord(Word.DELAY, select(below(other, delay), delay, other));
    const give = (value: Value) => b.return(select(byte, and(shr(value, laneOf(address)), 0xff), value));
    b.when(and(traitsOf(b, word), Trait.PLAIN_READ), () => give(b.load(2, at(word))));
    b.pc = b.word(Slot.PC);
    for (const core of READ)
      b.when(eq(word, core), () => give(b.bind(readCoreRegister(b, new Flags(b, false), core) ?? 0)));
    give(b.invoke('readRegister', [word]));
  });
  return routine.finish('readSlowly', 2);
}

/** Writes one: `writeSlowly(address, value, byte, mask)`. */
export function writeSlowly(observed: boolean): NamedRoutine {
  const routine = new Routine();
  const take = (b: Script) => argumentsOf(b, 0xffffff, 0xffff, 1, 0xffff);
  routine.block('start', (b) => {
    const [address, given, byte, mask] = take(b);
    b.gotoIf(not(isSfr(address)), 'anywhere');
    const word = b.bind(and(address, ~1));
    const value = b.bind(and(select(byte, shl(given, laneOf(address)), given), 0xffff));
    const traits = traitsOf(b, word);
    b.setWord(Word.HAZARDS, and(traits, Pipeline.HAZARDS));
    b.when(and(traits, Pipeline.DELICATE), () => b.setWord(Slot.REPLACED, or(shl(word, 16), b.load(2, at(word)))));
    // The host looks whether the new bank is watched.
    if (observed) b.gotoIf(or(b.load(1, at(shr(word, 1), Layout.GUARDS)), eq(word, Core.CP)), 'anywhere');
    b.when(and(traits, Trait.PLAIN_WRITE), () => {
      b.store(2, at(word), value);
      b.return(0);
    });
    b.bailTo('anywhere');
    for (const core of WRITTEN) {
      b.when(eq(word, core), () => {
        // The host stops WebAssembly for a bank outside the RAM.
        if (core === Core.CP) b.bailIf(not(bankIsInRam(and(value, 0xfffe), b.word(Word.RAM_START))));
        writeCoreRegister(b, new Flags(b, false), core, value);
        b.return(0);
      });
    }
    b.invoke('writeRegister', [word, value, mask]);
    b.return(0);
  });
  routine.block('anywhere', (b) => {
    const control = b.word(Slot.PSW_CONTROL);
    b.invoke('store', take(b));
    b.when(ne(and(b.word(Word.HAZARDS), Pipeline.PSW_WRITTEN), 0), () => b.setWord(Slot.PSW_BEFORE, control));
    b.return(0);
  });
  return routine.finish('writeSlowly', 4);
}
