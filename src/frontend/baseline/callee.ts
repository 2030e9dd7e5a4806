import { Slot } from '../../chip/layout.js';
import { Core } from '../../chip/sfr.js';
import { add, eq, less, or, select, shr, type Value, xor } from '../../ir/expr.js';
import { LEAVE_SHIFT, type NamedRoutine, RETURNED, RUN_CALLEE, Variable } from '../../ir/types.js';
import { Word } from './baseline-state.js';
import { enterRegion } from './entries.js';
import { Routine, type Script } from './routine.js';

/** Firmware need never return from a call, and the host's stack has an end. */
const MAX_DEPTH = 32;

const Local = {
  RETURN_SITE: Variable.OWN,
  PC: Variable.OWN + 1,
  DEPTH: Variable.OWN + 2,
  /** The four DPPs at the call. */
  LOWER: Variable.OWN + 3,
  UPPER: Variable.OWN + 4,
};

/**
 * `runCallee(site)` goes from region to region until the CPU is at a return site, and then gives `RETURNED`. So a return
 * needs no look-up, and the host predicts it. Anything else gives what the region that has called must leave with.
 */
export function runCallee(): NamedRoutine {
  const routine = new Routine();
  const give = (b: Script, way: Value) => {
    b.setWord(Word.DEPTH, b.get(Local.DEPTH));
    b.return(way);
  };
  routine.block('start', (b) => {
    const depth = b.word(Word.DEPTH);
    b.returnIf(less(MAX_DEPTH, depth), b.word(Slot.PC));
    b.setWord(Word.DEPTH, add(depth, 1));
    b.set(Local.DEPTH, depth);
    b.set(Local.PC, b.word(Slot.PC));
    b.set(Local.LOWER, b.word(Core.DPP0));
    b.set(Local.UPPER, b.word(Core.DPP2));
    b.goto('find');
  });
  routine.block('find', (b) => {
    const way = enterRegion(b, b.get(Local.PC), 'stop', 'stop');
    b.when(eq(way, b.get(Local.RETURN_SITE)), () => {
      const moved = or(xor(b.word(Core.DPP0), b.get(Local.LOWER)), xor(b.word(Core.DPP2), b.get(Local.UPPER)));
      give(b, select(or(moved, b.word(Slot.PIPELINE)), way, RETURNED));
    });
    // A region that has refused to run gives no address.
    b.when(shr(way, LEAVE_SHIFT), () => give(b, or(way, b.word(Slot.PC))));
    b.set(Local.PC, way);
    b.goto('find');
  });
  routine.block('stop', (b) => give(b, b.get(Local.PC)));
  return routine.finish(RUN_CALLEE, 1);
}
