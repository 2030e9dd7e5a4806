import { Layout, Pipeline, Slot } from '../../chip/layout.js';
import { add, and, below, less, ne, or, sar, shl, shr, sub, type Value } from '../../ir/expr.js';
import type { Expr } from '../../ir/types.js';
import { Entry } from '../../tiers/code-entries.js';
import { at } from '../lift/builder.js';
import { Word } from './baseline-state.js';
import type { Script } from './routine.js';

/** No block of a region starts with one of these. */
export const UNUSUAL = Pipeline.WINDOW | Pipeline.DELICATE | Pipeline.CONTINUED;

export function entryAt(b: Script, pc: Value): Expr {
  return b.load(4, at(shl(pc, 1), Layout.ENTRIES));
}

/** What keeps the compiled code at an entry from running now: too little fuel, and the state of the pipeline. */
export function refusals(b: Script, entry: Expr, fuel: Expr): [Expr, Expr] {
  const refused = or(UNUSUAL, and(shr(entry, Math.log2(Entry.FETCHES / Pipeline.INJECTED)), Pipeline.INJECTED));
  return [less(sar(fuel, 16), add(and(entry, Entry.NEED), b.word(Word.TOLL))), and(b.word(Slot.PIPELINE), refused)];
}

/** Runs the region at an address and gives its result, or else goes on at one of two blocks. */
export function enterRegion(b: Script, pc: Expr, uncompiled: string, unfit: string): Expr {
  const entry = entryAt(b, pc);
  b.gotoIf(less(entry, Entry.COMPILED), uncompiled);
  for (const refusal of refusals(b, entry, b.word(Slot.FUEL))) b.gotoIf(refusal, unfit);
  return b.invoke('region', [shr(entry, Entry.SLOT_SHIFT), and(shr(entry, Entry.LABEL_SHIFT), Entry.LABEL)]);
}

/** Counts a start of the block at an address that has no compiled code. `onHot` may end the path. */
export function countStart(b: Script, pc: Value, onHot?: () => void): void {
  const entry = entryAt(b, pc);
  b.when(below(entry, Entry.PLAIN), () => {
    b.store(4, at(shl(pc, 1), Layout.ENTRIES), add(entry, ne(entry, Entry.HEAT - 1)));
    if (!onHot) return;
    const threshold = b.word(Word.THRESHOLD);
    b.when(below(sub(add(entry, 1), threshold), sub(Entry.LISTED, threshold)), onHot);
  });
}
