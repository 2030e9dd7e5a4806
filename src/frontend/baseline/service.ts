import { Psw } from '../../chip/flags.js';
import { Control, FIRST_TRAP } from '../../chip/interrupts.js';
import { Layout, Node, Page, Pipeline, Slot } from '../../chip/layout.js';
import { FIRST_PEC_PRIORITY, Pecc, SFR, SRCP0 } from '../../chip/sfr.js';
import { add, and, eq, leadingZeros, less, ne, not, or, select, shl, shr, sub, xor } from '../../ir/expr.js';
import { type Expr, Leave, Variable } from '../../ir/types.js';
import { at } from '../lift/builder.js';
import { ControlLifter } from '../lift/control.js';
import { Flags } from '../lift/lazy-flags.js';
import { entryOf } from '../lift/places.js';
import { States } from '../timing.js';
import { BaselinePlaces } from './baseline-places.js';
import { CLOCK, Switch, Word } from './baseline-state.js';
import { countStart } from './entries.js';
import type { Routine, Script } from './routine.js';
import { isSfr } from './slow-access.js';

/** The dispatcher's variables, after its argument. */
const Local = {
  /** The requests of one word that are still to be looked at, and the index of that word's first node. */
  REST: Variable.OWN + 1,
  FIRST: Variable.OWN + 2,
  /** The winner so far, and its ILVL and GLVL, or -1. */
  WINNER: Variable.OWN + 3,
  PRIORITY: Variable.OWN + 4,
  VALUE: Variable.OWN + 5,
};

/** Whether the clock in memory at an address is still to come. */
function isAhead(b: Script, base: Expr | number, offset: number): Expr {
  return b.load(8, at(base, offset), 1);
}

/**
 * The dispatcher's blocks from `arbitrate` on, which do for an interrupt and the PEC what `machine/arbiter.ts` does. They
 * go on at `wait` if no request is due yet, and leave anything unusual to the run loop.
 */
export function addService(routine: Routine): void {
  routine.block('arbitrate', (b) => {
    const pipeline = b.word(Slot.PIPELINE);
    b.gotoIf(and(pipeline, Pipeline.TAIL), 'spent');
    b.gotoIf(not(and(b.word(Word.SWITCHES), Switch.SERVICE)), 'runLoop');
    b.gotoIf(and(pipeline, Pipeline.COUNT), 'wait');
    b.gotoIf(isAhead(b, 0, Slot.HOLD), 'wait');
    b.set(Local.REST, b.word(Slot.REQUESTS));
    b.set(Local.FIRST, 0);
    b.set(Local.PRIORITY, -1);
    b.flush();
    b.gotoIf(b.get(Local.REST), 'candidate');
    b.set(Local.REST, b.word(Slot.REQUESTS + 4));
    b.set(Local.FIRST, 32);
    b.goto('candidate');
  });
  routine.block('candidate', (b) => {
    const [rest, first] = [b.get(Local.REST), b.get(Local.FIRST)];
    const index = b.bind(add(first, sub(31, leadingZeros(and(rest, sub(0, rest))))));
    const node = b.bind(shl(index, Node.SHIFT));
    b.when(not(isAhead(b, node, Layout.NODES + Node.ARRIVAL)), () => {
      const priority = b.bind(and(b.load(2, at(b.load(2, at(node, Layout.NODES + Node.CONTROL)))), Control.PRIORITY));
      b.when(less(b.get(Local.PRIORITY), priority), () => {
        b.set(Local.WINNER, index);
        b.set(Local.PRIORITY, priority);
      });
    });
    const others = b.bind(and(rest, sub(rest, 1)));
    b.set(Local.REST, others);
    b.gotoIf(others, 'candidate');
    b.gotoIf(first, 'decide');
    const upper = b.word(Slot.REQUESTS + 4);
    b.set(Local.REST, upper);
    b.set(Local.FIRST, 32);
    b.gotoIf(upper, 'candidate');
    b.goto('decide');
  });
  routine.block('decide', (b) => {
    const flags = new Flags(b, false);
    const priority = b.get(Local.PRIORITY);
    b.gotoIf(less(priority, 0), 'wait');
    const late = and(b.word(Slot.PIPELINE), Pipeline.PSW_WRITTEN);
    b.gotoIf(not(flags.lets(select(late, Slot.PSW_BEFORE, Slot.PSW_CONTROL), shr(priority, 2))), 'wait');
    b.when(less(FIRST_PEC_PRIORITY - 1, priority), () => b.gotoIf(and(b.load(2, peccOf(b)), Pecc.COUNT), 'pec'));
    b.gotoIf(eq(b.word(Word.ADDRESS_MASK), 0xffff), 'enter SGTDIS');
    enter(b, true);
  });
  routine.block('enter SGTDIS', (b) => enter(b, false));
  routine.block('pec', beginTransfer);
  routine.block('pec word', (b) => transfer(b, 2));
  routine.block('pec byte', (b) => transfer(b, 1));
}

const channelOf = (b: Script) => sub(b.get(Local.PRIORITY), FIRST_PEC_PRIORITY);
const peccOf = (b: Script) => at(shl(channelOf(b), 1), SFR.PECC0);
const pointerOf = (b: Script, offset: number) => at(shl(channelOf(b), 2), SRCP0 + offset);

function spend(b: Script, fuel: Expr | number): void {
  b.flush();
  b.setWord(Slot.FUEL, sub(b.word(Slot.FUEL), fuel));
  b.flush();
}

/** Clears the winner's request. The host does it if that concerns a unit, or if it must find the next highest level. */
function acknowledge(b: Script): void {
  const index = b.get(Local.WINNER);
  const node = b.bind(shl(index, Node.SHIFT));
  const [low, high] = [b.word(Slot.REQUESTS), b.word(Slot.REQUESTS + 4)];
  const others = or(and(ne(low, 0), ne(high, 0)), xor(or(low, high), shl(1, index)));
  const byHost = b.bind(or(others, b.load(1, at(node, Layout.NODES + Node.OWNED))));
  b.when(byHost, () => b.invoke('acknowledge', [index]));
  b.when(not(byHost), () => {
    const control = b.load(2, at(node, Layout.NODES + Node.CONTROL));
    b.store(2, at(control), and(b.load(2, at(control)), ~Control.IR));
    for (const slot of [Slot.REQUESTS, Slot.REQUESTS + 4, Slot.REQUEST_LEVEL]) b.setWord(slot, 0);
  });
}

function enter(b: Script, segmented: boolean): void {
  b.bailTo('runLoop');
  const [pc, pipeline, control] = [Slot.PC, Slot.PIPELINE, Slot.PSW_CONTROL].map((slot) => b.word(slot));
  const entry = b.bind(entryOf(pc));
  b.bailIf(not(b.load(4, at(entry, Layout.PAGES + Page.READ))));
  const fetch = b.load(2, at(entry, Layout.PAGES + Page.FETCH_STATES));
  const lifter = new ControlLifter(b, new Flags(b, false), new BaselinePlaces(b, { observed: false, calls: false }));
  const vector = b.bind(or(lifter.saveContext(pc, segmented), shl(add(b.get(Local.WINNER), FIRST_TRAP), 2)));
  const level = shl(shr(b.get(Local.PRIORITY), 2), 12);
  acknowledge(b);
  const mulip = select(and(pipeline, Pipeline.CONTINUED), Psw.MULIP, 0);
  b.setWord(Slot.PSW_CONTROL, or(and(control, ~(Psw.ILVL | Psw.MULIP)), or(level, mulip)));
  b.setWord(Slot.PC, vector);
  b.setWord(Slot.PIPELINE, 0);
  b.setWord(Slot.JUMP_CACHE, -1);
  const written = and(pipeline, Pipeline.PSW_WRITTEN | Pipeline.SP_WRITTEN);
  const states = add(select(written, States.INTERRUPT_AFTER_PSW_OR_SP_WRITE, 0), States.INTERRUPT);
  spend(b, shl(add(select(and(pipeline, Pipeline.INJECTED), 0, fetch), states), 16));
  countStart(b, vector, () => b.return(Leave.HOT));
  b.goto('boundary');
}

function beginTransfer(b: Script): void {
  const pecc = b.load(2, peccOf(b));
  const count = b.bind(and(pecc, Pecc.COUNT));
  b.when(ne(count, 1), () => acknowledge(b));
  b.store(2, peccOf(b), sub(pecc, ne(count, Pecc.COUNT)));
  b.setWord(Word.CHANNEL, channelOf(b));
  spend(b, States.PEC * CLOCK);
  b.returnIf(less(b.word(Slot.FUEL), CLOCK), Leave.TRANSFER);
  b.gotoIf(and(pecc, Pecc.BWT), 'pec byte');
  b.returnIf(and(or(b.load(2, pointerOf(b, 0)), b.load(2, pointerOf(b, 2))), 1), Leave.TRANSFER);
  b.goto('pec word');
}

function transfer(b: Script, width: 1 | 2): void {
  const [pecc, from, to] = [peccOf(b), pointerOf(b, 0), pointerOf(b, 2)].map((address) => b.load(2, address));
  const reach = (address: Expr, column: Page, directly: (host: Expr) => void, byHost: () => void) => {
    const entry = b.bind(entryOf(address));
    const base = b.load(4, at(entry, Layout.PAGES + column));
    const host = b.bind(add(base, and(address, Page.SIZE - 1)));
    const slow = b.bind(or(not(base), column === Page.WRITE ? b.load(1, at(shr(host, 1), Layout.GUARDS)) : 0));
    b.when(slow, byHost);
    b.when(not(slow), () => {
      const cost = b.load(4, at(entry, Layout.PAGES + (width === 1 ? Page.BYTE_COST : Page.WORD_COST)));
      b.setWord(Word.WAITS, add(b.word(Word.WAITS), cost));
      directly(host);
    });
  };
  const byte = +(width === 1);
  reach(
    from,
    Page.READ,
    (host) => b.set(Local.VALUE, b.load(width, at(host))),
    () => {
      const byGate = b.bind(byte ? 0 : isSfr(from));
      b.when(byGate, () => b.set(Local.VALUE, b.invoke('readRegister', [from])));
      b.when(not(byGate), () => b.set(Local.VALUE, b.invoke('load', [from, byte])));
    },
  );
  const value = b.get(Local.VALUE);
  reach(
    to,
    Page.WRITE,
    (host) => b.store(width, at(host), value),
    () => b.invoke('store', [to, value, byte, 0xffff]),
  );
  b.when(eq(and(pecc, Pecc.INC), Pecc.INC_DESTINATION), () => b.store(2, pointerOf(b, 2), add(to, width)));
  b.when(and(pecc, Pecc.INC_SOURCE), () => b.store(2, pointerOf(b, 0), add(from, width)));
  const waits = b.word(Word.WAITS);
  b.setWord(Word.WAITS, 0);
  spend(b, waits);
  b.goto('boundary');
}
