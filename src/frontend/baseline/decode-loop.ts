import { Layout, Page, Pipeline, Slot } from '../../chip/layout.js';
import {
  add,
  and,
  below,
  eq,
  less,
  ne,
  not,
  or,
  select,
  shl,
  shr,
  sub,
  toExpr,
  type Value,
  xor,
} from '../../ir/expr.js';
import { type Expr, type HostCall, Leave, type NamedRoutine, Variable } from '../../ir/types.js';
import { Cleared } from '../../tiers/cleared.js';
import { Entry } from '../../tiers/code-entries.js';
import { Op } from '../forms.js';
import { at } from '../lift/builder.js';
import { isLongInRom } from '../lift/control.js';
import { wasChanged } from '../lift/core-registers.js';
import { Flags } from '../lift/lazy-flags.js';
import { entryOf } from '../lift/places.js';
import { States } from '../timing.js';
import { dppsOf } from './baseline-places.js';
import { CLOCK, NO_MORE, Own, Switch, Word } from './baseline-state.js';
import { countStart, entryAt, refusals, UNUSUAL } from './entries.js';
import { continueMultiplier, ENDINGS, isAmong } from './handlers.js';
import { blockOfOpcode } from './opcodes.js';
import { Routine, type Script } from './routine.js';

/** The last offset in a page at which the next instruction is sure to start in that page too. */
const LAST_INNER = Page.SIZE - 6;
/** In place of a page, before the first instruction. */
const NO_PAGE = -0x1000;

/**
 * The baseline tier: `decode()` runs instructions from memory, from `Slot.PC` on. It goes on while it has the fuel of
 * `Word.FLOOR` and finds no compiled code, but always tries one. It gives a `Leave`.
 */
export function decodeLoop(observed: boolean): NamedRoutine {
  const routine = new Routine();
  routine.block('start', (b) => {
    b.set(Own.PC, b.word(Slot.PC));
    b.set(Variable.FUEL, b.word(Slot.FUEL));
    b.setWord(Word.PAGE, NO_PAGE);
    b.setWord(Word.WINDOW_LEFT, 0);
    b.goto('next');
  });
  routine.block('next', (b) => {
    const pc = b.get(Own.PC);
    b.gotoIf(below(LAST_INNER, sub(pc, b.word(Word.PAGE))), 'turn');
    b.gotoIf(isSpent(b), 'spent');
    b.set(Own.BITS, b.load(4, at(add(pc, b.get(Own.DISTANCE)))));
    b.gotoIf(below(Entry.PLAIN, entryAt(b, pc)), 'fetched');
    b.gotoIf(and(b.get(Variable.PIPELINE), UNUSUAL), 'prepare');
    b.goto('decode');
  });
  routine.block('turn', turnPage);
  routine.block('fetched', (b) => {
    const entry = entryAt(b, b.get(Own.PC));
    b.when(below(Entry.PLAIN, entry), () => {
      b.gotoIf(less(entry, Entry.COMPILED), 'pause');
      for (const refusal of refusals(b, entry, b.get(Variable.FUEL))) b.gotoIf(refusal, 'prepare');
      b.goto('pause');
    });
    b.goto('prepare');
  });
  routine.block('prepare', (b) => {
    const pipeline = b.get(Variable.PIPELINE);
    b.when(and(pipeline, UNUSUAL), () => prepareUnusual(b, pipeline));
    b.goto('decode');
  });
  routine.block('decode', (b) => {
    const blocks = Array.from({ length: 0x100 }, (_, opcode) => blockOfOpcode(routine, opcode, observed));
    b.switch(and(b.get(Own.BITS), 0xff), blocks);
  });
  routine.block('called', afterCall);
  routine.block('continued', (b) => (observed ? b.goto('slow') : continueMultiplier(b)));
  routine.block('cached jump', (b) => {
    const pc = b.get(Own.PC);
    const hit = b.bind(eq(b.word(Slot.JUMP_CACHE), pc));
    b.setWord(Slot.JUMP_CACHE, pc);
    b.set(Variable.PIPELINE, or(b.get(Variable.PIPELINE), shl(hit, Math.log2(Pipeline.INJECTED))));
    land(b, hit, observed);
    b.goto('landed');
  });
  routine.block('jump', (b) => {
    land(b, toExpr(0), observed);
    b.goto('landed');
  });
  routine.block('reti', (b) => {
    land(b, toExpr(0), observed);
    leave(b, Leave.RESUME);
  });
  routine.block('landed', (b) => {
    countStart(b, b.get(Own.PC), () => leave(b, Leave.HOT));
    b.goto('next');
  });
  routine.block('fallen', (b) => {
    countStart(b, b.get(Own.PC));
    b.goto('next');
  });
  routine.block('idle', (b) => leave(b, Leave.IDLE));
  routine.block('spent', (b) => {
    b.gotoIf(ne(b.word(Word.FLOOR), CLOCK), 'pause');
    b.setWord(Slot.PC, b.get(Own.PC));
    b.setWord(Slot.FUEL, b.get(Variable.FUEL));
    b.flush();
    b.returnIf(not(b.invoke(relayOf('refuel'), [])), Leave.CONTINUE);
    b.returnIf(b.word(Slot.REQUEST_LEVEL), Leave.CONTINUE);
    b.set(Own.PC, b.word(Slot.PC));
    b.set(Variable.FUEL, b.word(Slot.FUEL));
    b.goto('next');
  });
  routine.block('slow', (b) => leave(b, Leave.SLOW));
  routine.block('pause', (b) => leave(b, Leave.CONTINUE));
  return routine.finish('decode', 0);
}

const relayOf = (call: HostCall) => `relay ${call}`;

/** V8 would keep what it needs to call the host in two registers throughout the loop, so that goes through these. */
export function relays(): NamedRoutine[] {
  const refuel = new Routine();
  refuel.block('start', (b) => b.return(b.invoke('refuel', [])));
  const route = new Routine();
  route.block('start', (b) => {
    b.invoke('route', [b.get(Variable.OWN)]);
    b.return(0);
  });
  return [refuel.finish(relayOf('refuel'), 0), route.finish(relayOf('route'), 1)];
}

function leave(b: Script, reason: Value): void {
  b.flush();
  b.setWord(Slot.PC, b.get(Own.PC));
  b.setWord(Slot.FUEL, b.get(Variable.FUEL));
  b.return(reason);
}

function isSpent(b: Script): Expr {
  return less(b.get(Variable.FUEL), b.word(Word.FLOOR));
}

/** Finds the page of the next instruction, and its bits. */
function turnPage(b: Script): void {
  const pc = b.get(Own.PC);
  const isFirst = b.bind(eq(b.word(Word.PAGE), NO_PAGE));
  b.when(isSpent(b), () => b.gotoIf(not(isFirst), 'pause'));
  // Only the dispatcher knows whether a barrier comes first.
  const giveUp = () => leave(b, select(isFirst, Leave.SLOW, Leave.CONTINUE));
  const entry = b.bind(entryOf(pc));
  const read = () => b.load(4, at(entry, Layout.PAGES + Page.READ));
  b.when(not(read()), () => b.invoke(relayOf('route'), [pc]));
  const base = read();
  // Code in internal RAM is the interpreter's.
  b.when(below(base, Layout.STORES), giveUp);
  const states = b.load(4, at(entry, Layout.PAGES + Page.FETCH_STATES));
  const page = b.bind(and(pc, -Page.SIZE));
  const bits = b.load(4, at(add(base, sub(pc, page))));
  b.setWord(Word.FETCH_SHORT, shl(states, 16));
  b.setWord(Word.FETCH_LONG, and(states, -1 << 16));
  b.setWord(Word.PAGE, page);
  b.set(Own.DISTANCE, sub(base, page));
  b.set(Own.BITS, bits);
  b.when(below(LAST_INNER, sub(pc, page)), () => {
    const length = b.load(1, at(and(bits, 0xff), Layout.LENGTHS));
    // Only a return may end with its segment, since the address after it would have to wrap.
    b.when(
      and(below(0xffff, add(and(pc, 0xffff), length)), not(isAmong(bits, (op) => op === Op.RET || op === Op.RETS))),
      giveUp,
    );
    b.when(and(eq(sub(pc, page), Page.SIZE - 2), eq(length, 4)), () => {
      const next = b.load(4, at(entry, Layout.PAGES + (1 << Page.ENTRY_SHIFT) + Page.READ));
      b.when(not(next), giveUp);
      b.set(Own.BITS, or(and(bits, 0xffff), shl(b.load(2, at(next)), 16)));
    });
  });
  b.gotoIf(isFirst, 'prepare');
  b.goto('fetched');
}

/** Before an instruction in a window, or one that may be a pipeline hazard or go on with a MUL. */
function prepareUnusual(b: Script, pipeline: Expr): void {
  b.gotoIf(and(pipeline, Pipeline.SP_WRITTEN), 'slow');
  b.gotoIf(and(pipeline, Pipeline.CONTINUED), 'continued');
  b.when(and(pipeline, Pipeline.WRITTEN), () => b.gotoIf(and(wasChanged(b), ne(isUncleared(b, pipeline), 0)), 'slow'));
  const goesOn = below(Pipeline.COUNT_ONE, and(pipeline, Pipeline.COUNT));
  b.setWord(Word.WINDOW_LEFT, select(goesOn, sub(and(pipeline, Pipeline.WINDOW), Pipeline.COUNT_ONE), 0));
  const override = b.word(Slot.OVERRIDE, 0x3ff);
  for (const window of [Pipeline.PAGE, Pipeline.SEGMENT]) {
    b.when(and(pipeline, window), () => {
      const pages = (i: number) => (window === Pipeline.PAGE ? override : add(shl(override, 2), i));
      for (let i = 0; i < 4; i++) b.store(2, at(dppsOf(window), 2 * i), pages(i));
    });
  }
}

/** Whether the interpreter has yet to say that the instruction is no pipeline hazard, or to warn of it. */
function isUncleared(b: Script, pipeline: Expr): Expr {
  const pc = b.get(Own.PC);
  const record = b.bind(shl(and(xor(pc, shr(pc, Cleared.FOLD)), Cleared.ADDRESS_MASK), Cleared.ADDRESS_SHIFT));
  const [address, before, bits, mask] = [Cleared.PC, Cleared.PIPELINE, Cleared.BITS, Cleared.MASK].map((offset) =>
    b.load(4, at(record, Layout.CLEARED + offset)),
  );
  return or(or(xor(address, pc), xor(before, and(pipeline, Pipeline.CONTEXT))), xor(bits, and(b.get(Own.BITS), mask)));
}

/** Adds what the slow accesses of a form's routine have left. A write to PSW may end the loop. */
function afterCall(b: Script): void {
  const hazards = b.word(Word.HAZARDS);
  const added = b.bind(add(b.word(Word.WAITS), shl(b.word(Word.DELAY), 16)));
  b.set(Own.PC, b.word(Slot.PC));
  b.set(Own.TARGET, b.word(Word.TARGET));
  b.set(Variable.FUEL, sub(b.word(Slot.FUEL), added));
  b.setWord(Word.WAITS, 0);
  b.setWord(Word.DELAY, 0);
  b.when(hazards, () => {
    // Flags that were written to PSW were not set implicitly.
    const cleared = select(and(hazards, Pipeline.PSW_WRITTEN), Pipeline.FLAGS_SET, 0);
    b.set(Variable.PIPELINE, or(and(b.get(Variable.PIPELINE), xor(cleared, -1)), hazards));
    b.setWord(Word.HAZARDS, 0);
    b.when(and(hazards, Pipeline.PSW_WRITTEN), () =>
      b.when(new Flags(b, false).lets(), () => b.setWord(Word.FLOOR, NO_MORE)),
    );
  });
  b.switch(b.get(Own.VALUE), ENDINGS);
}

/** Takes the time of a branch from PC to `Own.TARGET`, and goes there. */
function land(b: Script, hit: Expr, observed: boolean): void {
  const target = b.get(Own.TARGET);
  const isOutOfLine = (address: Value) => eq(and(address, b.word(Word.ROM_BITS)), b.word(Word.OUT_OF_LINE));
  b.spend(select(hit, 0, States.TAKEN));
  b.pay();
  b.when(isOutOfLine(target), () => {
    const romMask = b.word(Word.ROM_MASK);
    const after = b.bind(or(and(target, 0xff0000), and(add(target, 4), 0xffff)));
    const twice = and(isOutOfLine(after), isLongInRom(b, after, romMask));
    b.spend(select(and(isLongInRom(b, target, romMask), or(not(hit), twice)), States.MISALIGNED, 0));
  });
  b.when(observed ? and(b.word(Word.SWITCHES), Switch.FLOW) : 0, () => {
    b.pc = b.get(Own.PC);
    b.call('branched', [b.get(Own.BITS), target], 'effects');
  });
  b.set(Own.PC, target);
}
