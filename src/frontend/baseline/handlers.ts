import { Mdc } from '../../chip/cpu.js';
import { Layout, Pipeline, Slot } from '../../chip/layout.js';
import { Core } from '../../chip/sfr.js';
import {
  add,
  and,
  below,
  eq,
  less,
  mul,
  ne,
  not,
  or,
  select,
  shl,
  shr,
  sub,
  toExpr,
  type Value,
} from '../../ir/expr.js';
import { type Expr, Variable } from '../../ir/types.js';
import { Entry } from '../../tiers/code-entries.js';
import { isBranch, windowAfter } from '../decoder.js';
import { Condition, type Form, Mode, Op, type Operand } from '../forms.js';
import { isShort, mayUseGpr } from '../hazards.js';
import { at } from '../lift/builder.js';
import { ControlLifter, type Lifted } from '../lift/control.js';
import { Flags } from '../lift/lazy-flags.js';
import { fieldOf } from '../lift/places.js';
import { FORMS } from '../table.js';
import { isCached, multipliesOrDivides, States, tailOf } from '../timing.js';
import { BaselinePlaces, type Style } from './baseline-places.js';
import { Own, Switch, Word } from './baseline-state.js';
import { entryAt } from './entries.js';
import type { Script } from './routine.js';

/** What an instruction has to look at in the pipeline. The rest never comes as far. */
const SEEN = Pipeline.STEPPED | Pipeline.SFR_WRITTEN | Pipeline.PSW_WRITTEN | Pipeline.INJECTED | Pipeline.WINDOW;

/** The blocks at which an instruction ends. After a jump, PC is still its own address and `Own.TARGET` the next. */
export const ENDINGS = ['next', 'fallen', 'cached jump', 'jump', 'reti', 'idle', 'slow'] as const;

/** Lifts one form of instruction, with its operands' fields as values. The caller says where a bail leads. */
export class Handler {
  private readonly control: ControlLifter;
  private readonly instruction: Lifted;

  constructor(
    private readonly b: Script,
    private readonly form: Form,
    private readonly style: Style,
    segmented = true,
  ) {
    b.begin(b.get(Own.PC, 0xfffffe));
    b.path.hazardsBefore = and(b.get(Variable.PIPELINE), SEEN);
    // The loop leaves the end of a segment to the interpreter, so this needs no wrapping.
    this.instruction = { form, bits: b.get(Own.BITS), next: add(b.pc, form.length), segmented };
    this.control = new ControlLifter(b, new Flags(b, false), new BaselinePlaces(b, style));
  }

  lift(condition?: Condition): void {
    const { b, form, control, instruction } = this;
    if (form.isProtected) b.bailIf(ne(instruction.bits, form.pattern));
    if (this.style.observed) for (const operand of form.operands) b.bailIf(this.isBeyondRam(operand));
    if (isBranch(form.op)) {
      const { taken, effects } = control.decide(instruction, condition);
      const take = () => {
        effects(true);
        this.take(condition === undefined || condition === Condition.UC);
      };
      if (taken.kind === 'const') {
        take();
        return;
      }
      b.when(taken, take);
      effects(false);
    } else {
      control.perform(instruction);
    }
    this.finish(false, 0);
    b.set(Own.PC, instruction.next);
    b.goto(isBranch(form.op) ? 'fallen' : form.op === Op.IDLE ? 'idle' : 'next');
  }

  /** Whether an operand names a GPR that lies among the SFRs, as the last of a bank can. */
  private isBeyondRam(operand: Operand): Expr {
    const { mode } = operand;
    if (!mayUseGpr(mode)) return toExpr(0);
    const value = fieldOf(operand, this.instruction.bits);
    const isByte = operand.byte && (mode === Mode.GPR || mode === Mode.REG);
    const isBeyond = below(0xfdff, add(this.b.load(2, at(Core.CP)), shl(and(value, 15), isByte ? 0 : 1)));
    return isShort(mode) ? and(isBeyond, below(0xef, value)) : isBeyond;
  }

  private take(maySpin: boolean): void {
    const { b, form, control } = this;
    const { op } = form;
    const continues = op === Op.RETI ? control.continues() : 0;
    const target = control.transfer(this.instruction);
    if (maySpin && op <= Op.JMPS && op !== Op.JMPI) b.bailIf(select(eq(target, b.pc), b.word(Slot.STOP_AT_SPIN), 0));
    this.finish(true, continues);
    // The recompiler wants to know where it goes. A profiler is told later, of every branch.
    const isNews = () => and(less(entryAt(b, target), Entry.COMPILED), not(and(b.word(Word.SWITCHES), Switch.FLOW)));
    const hints = op === Op.JMPI ? isNews() : 0;
    b.when(hints, () => b.call('branched', [this.instruction.bits, target], 'effects'));
    b.set(Own.TARGET, target);
    b.goto(isCached(op) ? 'cached jump' : op === Op.RETI ? 'reti' : 'jump');
  }

  /** The window and the MUL's tail that the instruction leaves. */
  private windowLeft(): Expr {
    const { b, form } = this;
    const { op, op1, op2 } = form;
    if (op < Op.ATOMIC || op > Op.EXTSR) {
      const isOpen = and(b.path.hazardsBefore, Pipeline.COUNT);
      return or(b.word(Word.WINDOW_LEFT), multipliesOrDivides(op) ? select(isOpen, 0, tailOf(form.states)) : 0);
    }
    if (b.path.override) b.setWord(Slot.OVERRIDE, b.path.override);
    const count = fieldOf(op1.mode === Mode.RANGE ? op1 : op2, this.instruction.bits);
    return add(windowAfter(form, form.pattern, 0), shl(count, Math.log2(Pipeline.COUNT_ONE)));
  }

  private finish(taken: boolean, more: Value): void {
    const { b, form } = this;
    const fetch = form.length === 2 ? Word.FETCH_SHORT : Word.FETCH_LONG;
    b.spend(form.states);
    b.spendFuel(b.load(4, at(and(b.path.hazardsBefore, Pipeline.INJECTED), fetch)), 0);
    b.spendWaits();
    b.pay();
    b.set(
      Variable.PIPELINE,
      or(or(this.windowLeft(), more), b.path.hazards | (form.setsFlags ? Pipeline.FLAGS_SET : 0)),
    );
    const covers = this.style.observed ? and(b.word(Word.SWITCHES), Switch.COVERAGE) : 0;
    b.when(covers, () => b.store(1, at(b.pc, Layout.COVERAGE + +taken), 1));
  }
}

/** Whether an instruction's first byte is that of some operations. */
export function isAmong(bits: Expr, wanted: (op: Op) => boolean): Expr {
  return FORMS.filter(({ op }) => wanted(op))
    .map(({ pattern }) => eq(and(bits, 0xff), pattern & 0xff))
    .reduce(or);
}

/** Ends an interrupted MUL or DIV as `interp/multiplier.ts` does, or leaves it to that if anything is amiss. */
export function continueMultiplier(b: Script): void {
  b.begin(b.get(Own.PC));
  const pipeline = b.get(Variable.PIPELINE);
  const fits = isAmong(b.get(Own.BITS), multipliesOrDivides);
  const mdc = b.cell(Variable.MDC);
  const cycles = b.bind(and(mdc, Mdc.CYCLES));
  b.gotoIf(or(or(not(fits), not(cycles)), and(pipeline, Pipeline.CONTEXT)), 'slow');
  const md = b.bind(or(shl(b.cell(Variable.MDH), 16), b.cell(Variable.MDL)));
  const result = b.bind(or(shr(md, cycles), shl(md, sub(32, cycles))));
  b.setCell(Variable.MDH, shr(result, 16));
  b.setCell(Variable.MDL, and(result, 0xffff));
  b.setCell(Variable.MDC, and(mdc, ~Mdc.CYCLES));
  b.spend(mul(cycles, States.CYCLE));
  b.spendFuel(b.load(4, at(and(pipeline, Pipeline.INJECTED), Word.FETCH_SHORT)), 0);
  b.pay();
  b.set(Variable.PIPELINE, or(shl(sub(cycles, 1), Pipeline.TAIL_SHIFT), Pipeline.FLAGS_SET));
  b.set(Own.PC, add(b.get(Own.PC), 2));
  b.goto('next');
}
