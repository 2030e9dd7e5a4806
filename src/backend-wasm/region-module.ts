import { Slot } from '../chip/layout.js';
import { Core } from '../chip/sfr.js';
import { constantOf } from '../ir/expr.js';
import { type Exit, ExitLimit, LEAVE_SHIFT, Leave, type Region, Variable } from '../ir/types.js';
import { Entry } from '../tiers/code-entries.js';
import { type CompiledCode, REGION_CALLS } from './abi.js';
import { Emitter, LABEL } from './emitter.js';
import { Locals, SLOTS } from './locals.js';
import { ModuleBuilder, type Ref } from './module.js';

/** The two variables that an exit sets. */
const enum Way {
  /** The `Leave`, above the address. */
  TO = -2,
  /** The clocks and the instructions that the fuel lacks, above the pipeline. */
  REST = -3,
}

const enum Shift {
  INSTRUCTIONS = 14,
  CLOCKS = 20,
}

export function emitRegion(region: Region): CompiledCode {
  const entries = region.blocks.flatMap(({ pc, entry, need, fetches }, index) =>
    entry && need <= Entry.NEED && index < Entry.LABEL
      ? [{ index, pc, word: ((index + 1) << Entry.LABEL_SHIFT) | (fetches ? Entry.FETCHES : 0) | need }]
      : [],
  );
  const wasm = new RegionModule(region).emit(new Set(entries.map(({ index }) => index)));
  return { wasm, entries: Int32Array.from(entries.flatMap(({ pc, word }) => [pc, word])), assumes: region.assumes };
}

/** A region's function: the guard of its assumptions, its blocks, and the code that all its exits share. */
class RegionModule {
  private readonly w = new ModuleBuilder(REGION_CALLS);
  private readonly locals: Locals;

  constructor(private readonly region: Region) {
    this.locals = new Locals(this.w, 1, region.keepsFlags ?? false, LABEL);
  }

  emit(doors: Set<number>): Uint8Array {
    const { w, locals, region } = this;
    const { m } = w;
    const { i32 } = m;
    const kept = region.keepsFlags ? [...SLOTS] : [];
    const blocks = new Emitter(w, locals, region, doors, (exit, pc) => this.leave(exit, pc)).emit();
    const part = (variable: Way, shift: number, mask: number) =>
      i32.and(i32.shr_u(locals.get(variable), w.number(shift)), w.number(mask));
    const owed = i32.sub(
      i32.shl(part(Way.REST, Shift.CLOCKS, ExitLimit.CLOCKS), w.number(16)),
      part(Way.REST, Shift.INSTRUCTIONS, ExitLimit.INSTRUCTIONS),
    );
    const body = [
      ...this.guards(),
      ...kept.map(([variable, slot]) => locals.set(variable, w.load(4, slot))),
      locals.set(Variable.FUEL, w.load(4, Slot.FUEL)),
      m.block('kept', [
        m.block('leave', blocks),
        locals.set(Variable.PIPELINE, i32.and(locals.get(Way.REST), w.number(ExitLimit.PIPELINE))),
      ]),
      ...kept.map(([variable, slot]) => w.store(4, slot, locals.get(variable))),
      w.store(4, Slot.FUEL, i32.sub(locals.get(Variable.FUEL), owed)),
      w.store(4, Slot.PC, i32.and(locals.get(Way.TO), w.number(0xffffff))),
      locals.get(Way.TO),
    ];
    w.addFunction('run', 1, locals.count - 1, body);
    return w.finish();
  }

  private guards(): Ref[] {
    const { w } = this;
    const { m } = w;
    const { cp, dpps } = this.region.assumes;
    const guard = (width: 2 | 4, register: number, value: number | undefined) =>
      value === undefined
        ? []
        : [
            m.if(
              m.i32.ne(w.load(width, register), w.number(value)),
              m.return(w.number(Leave.WRONG_CONTEXT << LEAVE_SHIFT)),
            ),
          ];
    const pairs = [0, 2].flatMap((first) => {
      const [low, high] = dpps.slice(first);
      const register = Core.DPP0 + 2 * first;
      if (low !== undefined && high !== undefined) return guard(4, register, low | (high << 16));
      return [...guard(2, register, low), ...guard(2, register + 2, high)];
    });
    return [...guard(2, Core.CP, cp), ...pairs];
  }

  private leave({ reason, pc, pipeline, owed = 0 }: Exit, computed: Ref | undefined): Ref[] {
    const { w, locals } = this;
    const instructions = -owed & 0xffff;
    const rest =
      (((owed + instructions) >> 16) << Shift.CLOCKS) | (instructions << Shift.INSTRUCTIONS) | (pipeline ?? 0);
    const known = w.number((reason << LEAVE_SHIFT) | (constantOf(pc) ?? 0));
    return [
      locals.set(Way.TO, computed === undefined ? known : w.m.i32.or(computed, known)),
      locals.set(Way.REST, w.number(rest)),
      w.m.br(pipeline === undefined ? 'kept' : 'leave'),
    ];
  }
}
