import { Layout, Pipeline, Slot } from '../../chip/layout.js';
import { fetchStates } from '../../chip/pages.js';
import { Core } from '../../chip/sfr.js';
import {
  add,
  and,
  below,
  constantOf,
  eq,
  less,
  mul,
  ne,
  not,
  or,
  select,
  shl,
  shr,
  toExpr,
  type Value,
} from '../../ir/expr.js';
import { uses } from '../../ir/target.js';
import { type Expr, Leave, RETURNED, RUN_CALLEE, type Stmt, Variable } from '../../ir/types.js';
import { Cleared, clearedRecordOf } from '../../tiers/cleared.js';
import { FLOW_RECORD, Flow } from '../../tiers/flow.js';
import { advance, decode, isBranch, isUnconditionalJump, staticTarget, windowAfter } from '../decoder.js';
import { flowOf, Op } from '../forms.js';
import { Conflict, conflictOf, longOperands, Written, writtenIn } from '../hazards.js';
import type { RegionSource, SourceBlock, SourceInstruction } from '../region-source.js';
import { isCached, multipliesOrDivides, States, tailOf } from '../timing.js';
import { ALWAYS_SLOW, at, Builder, overrides } from './builder.js';
import { ControlLifter, isLongInRom, type Lifted } from './control.js';
import { wasChanged } from './core-registers.js';
import { goingTo, leaving } from './exits.js';
import { Flags } from './lazy-flags.js';
import { bankIsInRam } from './places.js';
import { RegionPlaces } from './region-places.js';

const MAX_IN_TURN = 4;
/** The hazards that a block can start with. The dispatcher and the jumps within a region keep the others from it. */
const AT_START = Pipeline.STEPPED | Pipeline.SFR_WRITTEN | Pipeline.FLAGS_SET | Pipeline.PSW_WRITTEN;

/** Lifts one block of a region: each instruction with its time, and the ways out. */
export class BlockLifter {
  readonly b = new Builder();
  readonly places: RegionPlaces;
  /** Whether it counts on fetching its first instruction. */
  readonly fetches: boolean;
  private readonly flags: Flags;
  private readonly control: ControlLifter;
  private readonly block: SourceBlock;
  private current!: SourceInstruction & Lifted & { readonly next: number; readonly taken: number };
  /** The budget checks after calls to the host, which can be finished only once the rest of the block is known. */
  private readonly rechecks: { index: number; fuel: Expr; position: number; body: Stmt[] }[] = [];

  /** `injected` has the blocks that the jump cache is expected to supply with their first instruction. */
  constructor(
    private readonly source: RegionSource,
    index: number,
    private readonly injected: ReadonlySet<number>,
  ) {
    const { b } = this;
    const { target, context, tight } = source;
    this.block = source.blocks[index];
    this.flags = new Flags(b, uses(target, 'compare-fusion'));
    this.places = new RegionPlaces(b, this.flags, target, context.pages, tight);
    this.control = new ControlLifter(b, this.flags, this.places);
    this.fetches = !this.takesInjected(index);
    b.path.worst.length = 0;
    b.path.window = this.block.window;
    b.path.dpps.push(...context.dpps);
    if (context.cp !== undefined) b.path.known.set(Variable.CP, toExpr(context.cp));
    b.path.hazardsBefore = and(b.get(Variable.PIPELINE), AT_START | (this.fetches ? 0 : Pipeline.INJECTED));
    if (overrides(this.block.window)) b.path.override = b.load(4, at(Slot.OVERRIDE), 0x3ff);
    b.flush();
    this.liftAll();
    for (const { index, fuel, position, body } of this.rechecks.reverse()) {
      b.body.splice(position, 0, { kind: 'if', condition: less(fuel, this.needFrom(index) << 16), body });
    }
  }

  /** The budget with which the instructions from an index on all start in time. The last need not end in time. */
  needFrom(index: number): number {
    return this.b.path.worst.slice(index, -1).reduce((sum, states) => sum + states, 1);
  }

  private liftAll(): void {
    const { b, block } = this;
    for (let index = 0; index < block.instructions.length; index++) {
      this.begin(index);
      try {
        this.checkHazard();
        if (!isBranch(this.current.form.op)) this.control.perform(this.current);
        else if (!this.branch()) return;
        this.finish(false);
      } catch (error) {
        if (error !== ALWAYS_SLOW) throw error;
        b.abandon();
        return;
      }
      const { next } = this.current;
      if (this.current.form.op === Op.IDLE) {
        this.leave(Leave.IDLE, next);
        return;
      }
      this.leaveIfNeeded(next);
      b.path.hazardsBefore = toExpr(b.path.hazards);
      if (b.path.callsHost && index + 1 < block.instructions.length) {
        const fuel = b.settle();
        b.flush();
        const body = leaving(b, b.path, Leave.ATTENTION, next, b.path.hazards);
        this.rechecks.push({ index: index + 1, fuel, position: b.body.length, body });
      }
    }
    this.goOn(this.current.next, block.next);
  }

  private begin(index: number): void {
    const { b, block } = this;
    const { pc, bits, timing } = block.instructions[index];
    const form = decode(bits);
    const { segmented } = this.source.target;
    this.current = { pc, bits, timing, form, next: advance(pc, form.length), taken: block.taken[index], segmented };
    const { window, override, owed, hazardsBefore } = b.path;
    b.begin(pc);
    b.body.push({ kind: 'instruction', pc, window });
    b.path.worst.push(0);
    b.slowPath = () => leaving(b, { window, override, owed }, Leave.SLOW, pc, index === 0 ? undefined : hazardsBefore);
  }

  /** Leaves an instruction that may be a pipeline hazard to the interpreter, until that has cleared it. */
  private checkHazard(): void {
    const { b, current } = this;
    const pipeline = ((constantOf(b.path.hazardsBefore) ?? 0) & Pipeline.DELICATE) | b.path.window;
    const conflict = conflictOf(pipeline, current.bits);
    if (conflict === Conflict.NONE) return;
    const changed = wasChanged(b);
    const dpp = writtenIn(pipeline) - Written.DPP0;
    const throughDpp = () =>
      longOperands(current.form).map((operand) =>
        eq(and(shr(this.places.longAddress(operand, current.bits), 14), 3), dpp),
      );
    const record = clearedRecordOf(current.pc);
    const unknown = [
      ne(b.load(4, at(record + Cleared.PC)), current.pc),
      ne(b.load(4, at(record + Cleared.PIPELINE)), pipeline),
      ne(b.load(4, at(record + Cleared.BITS)), current.bits),
    ].reduce(or);
    b.bailIf(and(and(changed, unknown), conflict === Conflict.POSSIBLE ? throughDpp().reduce(or) : 1));
  }

  /** Takes the instruction's time, and moves the window on. */
  private finish(taken: boolean): void {
    const { b } = this;
    const { form, bits, timing, pc } = this.current;
    const { path } = b;
    const fetch = fetchStates(timing, form.length);
    b.spend(form.states + fetch);
    b.spendFuel(mul(and(path.hazardsBefore, Pipeline.INJECTED), (-fetch << 16) / Pipeline.INJECTED), 0);
    b.spendWaits();
    if (form.setsFlags && !(path.hazards & Pipeline.PSW_WRITTEN)) path.hazards |= Pipeline.FLAGS_SET;
    if (multipliesOrDivides(form.op) && path.window === 0) path.hazards |= tailOf(form.states);
    path.window = windowAfter(form, bits, path.window);
    if (this.source.target.coverage) b.store(1, at(Layout.COVERAGE + pc + +taken), 1);
    b.flush();
  }

  /** A write to PSW may let an interrupt in, and one to CP may move the bank out of RAM. */
  private leaveIfNeeded(pc: Value): void {
    const { b } = this;
    const { hazards } = b.path;
    b.flush();
    if (hazards & Pipeline.PSW_WRITTEN) b.when(this.flags.lets(), () => this.leave(Leave.ATTENTION, pc));
    if (writtenIn(hazards) !== Written.CP) return;
    b.when(not(bankIsInRam(b.cell(Variable.CP), this.source.target.ramStart)), () => this.leave(Leave.RUN_LOOP, pc));
  }

  /** Tells whether the branch can go on to the next instruction. Being taken is then a side path. */
  private branch(): boolean {
    const { b, current } = this;
    const { form, bits, pc, segmented } = current;
    const target = staticTarget(form, bits, pc, segmented);
    if (target !== undefined && target & 1) throw ALWAYS_SLOW;
    if (target === pc && isUnconditionalJump(form, bits)) b.bailIf(b.load(4, at(Slot.STOP_AT_SPIN)));
    const { taken, effects } = this.control.decide(current);
    const take = () => {
      effects(true);
      const continues = form.op === Op.RETI ? this.control.continues() : 0;
      const found = this.control.transfer(current);
      this.finish(true);
      if (target === undefined) this.landAnywhere(found, continues);
      else this.land(target, current.taken);
    };
    if (constantOf(taken) === 1) {
      take();
      return false;
    }
    b.when(taken, take);
    effects(false);
    return true;
  }

  /** Ends a call by running its function from here, if this region has the return site. Tells whether it has. */
  private runCallee(target: Value): boolean {
    const { b, source } = this;
    const { form, next } = this.current;
    if (flowOf(form.op) !== Flow.CALL || source.tight || b.path.window !== 0 || !uses(source.target, 'nested-calls'))
      return false;
    const site = source.blocks.findIndex(({ instructions, window }) => instructions[0].pc === next && window === 0);
    if (site < 0) return false;
    this.prefetchEntry(source.blocks[site]);
    b.store(4, at(Slot.FUEL), b.settle());
    b.store(4, at(Slot.PC), target);
    b.set(Variable.PIPELINE, b.path.hazards);
    b.flush();
    const way = b.invoke(RUN_CALLEE, [next]);
    b.set(Variable.FUEL, b.load(4, at(Slot.FUEL)));
    b.when(ne(way, RETURNED), () => b.end(...leaving(b, b.path, Leave.CONTINUE, way, undefined)));
    b.path.hazards = 0;
    this.goOn(next, site);
    return true;
  }

  /** In a large program each entry misses the host's caches, so that of the next call's target is loaded ahead of time. */
  private prefetchEntry({ instructions }: SourceBlock): void {
    const { b, current } = this;
    const { bits, pc } = instructions[instructions.length - 1];
    const form = decode(bits);
    const target =
      isBranch(form.op) && flowOf(form.op) === Flow.CALL ? staticTarget(form, bits, pc, current.segmented) : undefined;
    if (target !== undefined) b.store(4, at(Layout.DUMP), b.load(4, at(Layout.ENTRIES + 2 * (target & ~1))));
  }

  /** Ends a branch whose target is known. */
  private land(target: number, index: number): void {
    const { b, source } = this;
    const { pc, form } = this.current;
    const misaligned = source.misaligned.includes(target);
    const arrive = (states: number, block: number) => {
      b.spend(states);
      if (flowOf(form.op) !== Flow.JUMP || form.op === Op.JMPI || source.tailJumps.includes(pc)) this.logFlow(target);
      this.leaveIfNeeded(target);
      if (!this.runCallee(target)) this.goOn(target, block);
    };
    const hit = () => {
      b.path.hazards |= Pipeline.INJECTED;
      const twice = misaligned && source.misaligned.includes(advance(target, 4));
      arrive(twice ? States.MISALIGNED : 0, this.injected.has(index) ? index : -1);
    };
    const miss = () => {
      if (isCached(form.op)) b.store(4, at(Slot.JUMP_CACHE), pc);
      arrive(States.TAKEN + (misaligned ? States.MISALIGNED : 0), index);
    };
    if (!isCached(form.op)) {
      miss();
      return;
    }
    // V8 puts a side path out of line.
    const [usual, rare, test] = target <= pc ? [hit, miss, ne] : [miss, hit, eq];
    b.when(test(b.load(4, at(Slot.JUMP_CACHE)), pc), rare);
    usual();
  }

  private landAnywhere(target: Expr, continues: Value): void {
    const { b, source } = this;
    this.landIfAmong(target, this.block.probable);
    const { romBase, romSize, segmented } = source.target;
    b.spend(States.TAKEN);
    if (romBase >= 0) {
      const outOfLine = eq(and(target, segmented ? 0xff8002 : 0x8002), romBase | 2);
      b.spend(select(and(outOfLine, isLongInRom(b, target, romSize - 1)), States.MISALIGNED, 0), 0);
    }
    this.logFlow(target);
    this.leaveIfNeeded(target);
    if (this.current.form.op === Op.RETI) this.leave(Leave.RESUME, target, continues);
    else if (!this.runCallee(target)) this.leave(Leave.CONTINUE, target);
  }

  /** Tries a few blocks in their order, and many by halving. */
  private landIfAmong(target: Expr, blocks: readonly number[]): void {
    const { b, source } = this;
    const start = (index: number) => source.blocks[index].instructions[0].pc;
    if (blocks.length <= MAX_IN_TURN) {
      for (const index of blocks) b.when(eq(target, start(index)), () => this.land(start(index), index));
      return;
    }
    const sorted = blocks.toSorted((a, b) => start(a) - start(b));
    const upper = sorted.splice(sorted.length >> 1);
    b.when(below(target, start(upper[0])), () => this.landIfAmong(target, sorted));
    this.landIfAmong(target, upper);
  }

  /** Goes to a block of this region, or else to the dispatcher. */
  private goOn(pc: number, index: number): void {
    const { b, source } = this;
    const { hazards, window, dpps } = b.path;
    const leave = () => this.leave(Leave.CONTINUE, pc);
    const first = source.blocks[index]?.instructions[0];
    if (!first || hazards & Pipeline.SP_WRITTEN || conflictOf(hazards | window, first.bits) !== Conflict.NONE) {
      leave();
      return;
    }
    const changed = source.context.dpps.reduce<Expr>(
      (any, dpp, i) => (dpp === undefined ? any : or(any, ne(dpps[i] ?? b.load(2, at(Core.DPP0 + 2 * i)), dpp))),
      toExpr(0),
    );
    if (constantOf(changed) === 1) {
      leave();
      return;
    }
    b.when(changed, leave);
    b.end(...goingTo(b, index));
  }

  private leave(reason: Leave, pc: Value, more: Value = 0): void {
    const { b } = this;
    b.end(...leaving(b, b.path, reason, pc, or(b.path.hazards, more)));
  }

  /** Where nothing is saved by the jump cache, any block can start with an instruction from it. */
  private takesInjected(index: number): boolean {
    const [{ timing, bits }] = this.source.blocks[index].instructions;
    return this.injected.has(index) || fetchStates(timing, decode(bits).length) === 0;
  }

  private logFlow(target: Value): void {
    const { b } = this;
    if (this.source.target.flow === undefined) return;
    const fuel = b.settle();
    const end = b.load(4, at(Slot.FLOW_LOG_END));
    const sp = b.load(2, at(Core.SP), 0xffff, true);
    const kind = flowOf(this.current.form.op);
    const stacks = kind === Flow.CALL ? or(sp, shl(b.cell(Variable.R0), 16)) : sp;
    [(kind << 24) | this.current.pc, target, stacks, fuel].forEach((word, i) => {
      b.store(4, at(end, Layout.FLOW_LOG + 4 * i), word);
    });
    b.store(4, at(Slot.FLOW_LOG_END), add(end, FLOW_RECORD));
  }
}
