import { Layout, Page, Pipeline, Slot } from '../../chip/layout.js';
import { FetchTiming } from '../../chip/pages.js';
import { add, and, eq, less, ne, not, select, shr, sub } from '../../ir/expr.js';
import { type Expr, LEAVE_SHIFT, Leave, type NamedRoutine, Variable } from '../../ir/types.js';
import { forEachStmt } from '../../ir/walk.js';
import { Entry } from '../../tiers/code-entries.js';
import { at } from '../lift/builder.js';
import { Flags } from '../lift/lazy-flags.js';
import { entryOf } from '../lift/places.js';
import { holdStates } from '../timing.js';
import { CLOCK, NO_MORE, Start, Switch, Word } from './baseline-state.js';
import { runCallee } from './callee.js';
import { decodeLoop, relays } from './decode-loop.js';
import { countStart, enterRegion, entryAt, UNUSUAL } from './entries.js';
import { formRoutines } from './opcodes.js';
import { registerGates } from './register-gates.js';
import { Routine, type Script } from './routine.js';
import { addService } from './service.js';
import { readSlowly, writeSlowly } from './slow-access.js';

/** The dispatcher's variables, after its argument. The blocks that serve requests use them anew. */
const Local = {
  PC: Variable.OWN + 1,
  /** Whether a region has led there, so that a block starts. */
  IS_LANDING: Variable.OWN + 2,
};

/** The dispatcher and all that it calls. `observed` adds what coverage, a profiler, watched words and a bank that overlaps the SFRs need. */
export function baselineRoutines(observed: boolean): NamedRoutine[] {
  const loop = decodeLoop(observed);
  const called = new Set<string>();
  for (const { body } of loop.blocks) forEachStmt(body, (stmt) => stmt.kind === 'call' && called.add(stmt.name));
  const forms = formRoutines(observed).filter(({ name }) => called.has(name));
  return [
    dispatcher(),
    loop,
    readSlowly(),
    writeSlowly(observed),
    runCallee(),
    ...registerGates(),
    ...relays(),
    ...forms,
  ];
}

/**
 * `run(start)` goes from region to region, through the baseline tier in between, and into interrupt routines, until the
 * host has no more fuel for it or is needed. It gives a `Leave`.
 */
function dispatcher(): NamedRoutine {
  const routine = new Routine();
  const start = (b: Script) => b.get(Variable.OWN);
  routine.block('start', (b) => {
    // An error in a device leaves it as it was.
    b.setWord(Word.DEPTH, 0);
    b.goto('boundary');
  });
  routine.block('boundary', (b) => {
    b.when(eq(start(b), Start.STEP), () => {
      b.set(Variable.OWN, Start.ANYHOW);
      b.goto('step');
    });
    b.gotoIf(less(b.word(Slot.FUEL), CLOCK), 'spent');
    b.when(b.word(Slot.REQUEST_LEVEL), () => {
      const flags = new Flags(b, false);
      b.gotoIf(flags.lets(), 'arbitrate');
      b.when(and(b.word(Slot.PIPELINE), Pipeline.PSW_WRITTEN), () =>
        b.gotoIf(flags.lets(Slot.PSW_BEFORE), 'arbitrate'),
      );
    });
    b.goto('dispatch');
  });
  routine.block('dispatch', (b) => {
    b.set(Local.PC, b.word(Slot.PC));
    b.set(Local.IS_LANDING, 0);
    b.goto('find');
  });
  routine.block('find', (b) => {
    const way = enterRegion(b, b.get(Local.PC), 'uncompiled', 'unfit');
    const reason = b.bind(shr(way, LEAVE_SHIFT));
    b.when(ne(reason, Leave.CONTINUE), () => {
      b.gotoIf(eq(reason, Leave.SLOW), 'decode');
      follow(b, reason);
    });
    b.set(Local.PC, way);
    b.set(Local.IS_LANDING, 1);
    b.goto('find');
  });
  routine.block('uncompiled', (b) => {
    const pc = b.get(Local.PC);
    b.when(b.get(Local.IS_LANDING), () => {
      b.when(not(and(b.word(Slot.PIPELINE), UNUSUAL)), () => countStart(b, pc, () => b.return(Leave.HOT)));
      b.goto('boundary');
    });
    stopAtSpecial(b, entryAt(b, pc));
    b.goto('decode');
  });
  addService(routine);
  routine.block('wait', (b) => {
    stopAtSpecial(b, entryAt(b, b.word(Slot.PC)));
    b.goto('step');
  });
  routine.block('unfit', (b) => {
    b.gotoIf(less(b.word(Slot.FUEL), b.word(Word.LOW)), 'spent');
    b.goto('decode');
  });
  routine.block('spent', (b) => {
    b.returnIf(not(b.invoke('refuel', [])), Leave.CONTINUE);
    b.goto('boundary');
  });
  routine.block('step', (b) => decode(b, NO_MORE));
  routine.block('decode', (b) => decode(b, CLOCK));
  routine.block('resume', holdRequests);
  routine.block('runLoop', (b) => b.return(Leave.RUN_LOOP));
  return routine.finish('run', 1);
}

function stopAtSpecial(b: Script, entry: Expr): void {
  b.gotoIf(less(entry, 0), 'runLoop');
  b.returnIf(eq(entry, Entry.INTERPRETED), Leave.SLOW);
}

function decode(b: Script, floor: number): void {
  b.returnIf(not(and(b.word(Word.SWITCHES), Switch.BASELINE)), Leave.SLOW);
  b.setWord(Word.FLOOR, floor);
  const before = b.word(Slot.FUEL);
  b.flush();
  const reason = b.invoke('decode', []);
  b.setWord(Word.COUNT, add(b.word(Word.COUNT), and(sub(b.word(Slot.FUEL), before), 0xffff)));
  follow(b, reason);
}

function follow(b: Script, reason: Expr): void {
  for (const usual of [Leave.CONTINUE, Leave.ATTENTION]) b.gotoIf(eq(reason, usual), 'boundary');
  b.gotoIf(eq(reason, Leave.RESUME), 'resume');
  b.return(reason);
}

/** After RETI the interrupted program advances before the next routine comes. */
function holdRequests(b: Script): void {
  const pc = b.word(Slot.PC);
  const entry = b.bind(entryOf(pc));
  const base = b.load(4, at(entry, Layout.PAGES + Page.READ));
  b.returnIf(not(base), Leave.RESUME);
  const timing = b.load(4, at(entry, Layout.PAGES + Page.FETCH));
  const length = b.load(1, at(b.load(1, at(add(base, and(pc, Page.SIZE - 1)))), Layout.LENGTHS));
  const fetch = b.load(2, at(add(entry, sub(length, 2)), Layout.PAGES + Page.FETCH_STATES));
  const outsideRam = add(holdStates(FetchTiming.ROM, 2), fetch);
  const states = select(eq(timing, FetchTiming.RAM), holdStates(FetchTiming.RAM, 2), outsideRam);
  b.store(8, at(Slot.HOLD), states);
  b.goto('boundary');
}
