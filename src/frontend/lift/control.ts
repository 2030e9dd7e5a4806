import { Psw } from '../../chip/flags.js';
import { Layout, Pipeline, Slot } from '../../chip/layout.js';
import { add, and, bit, eq, ne, or, select, shl, shr, signed8, toExpr, type Value, xor } from '../../ir/expr.js';
import type { Expr } from '../../ir/types.js';
import { Condition, type Form, Mode, Op } from '../forms.js';
import { clearsJumpCache, States } from '../timing.js';
import { at, type Builder } from './builder.js';
import { DataLifter } from './data.js';
import type { Flags } from './lazy-flags.js';
import { extraOf, fieldOf, type Places, Use } from './places.js';

/** An instruction to lift. Its address is the builder's. */
export interface Lifted {
  readonly form: Form;
  readonly bits: Value;
  /** The address after it. */
  readonly next: Value;
  /** Whether CSP goes on the stack. Only TRAP and RETI ask. */
  readonly segmented: boolean;
}

/** Whether a branch is taken, and what it does either way. */
export interface Decision {
  readonly taken: Expr;
  effects(isTaken: boolean): void;
}

/** Whether a double-word instruction starts at an address that is known to lie in the internal ROM. */
export function isLongInRom(b: Builder, address: Value, romMask: Value): Expr {
  return eq(b.load(1, at(b.load(1, at(and(address, romMask), Layout.STORES)), Layout.LENGTHS)), 4);
}

/** What an instruction does, in every tier. Its time, and the way to the next, are left to the tier. */
export class ControlLifter {
  private readonly data: DataLifter;

  constructor(
    private readonly b: Builder,
    private readonly flags: Flags,
    private readonly places: Places,
  ) {
    this.data = new DataLifter(b, flags, places);
  }

  /** Any instruction up to IDLE that is no branch. Idle mode itself is left to the host. */
  perform({ form, bits }: Lifted): void {
    const { b } = this;
    const { op } = form;
    if (op <= Op.SCXT) this.data.lift(form, bits);
    else if (op === Op.SRVWDT) b.call('serviceWatchdog', [], 'effects');
    else if (op >= Op.EXTP && op <= Op.EXTSR) {
      const value = this.places.locate(form.op1, bits, Use.READ).read();
      b.path.override = b.bind(and(value, op <= Op.EXTPR ? 0x3ff : 0xff));
    }
  }

  /** `condition` may give the condition code if the bits do not. */
  decide({ form, bits }: Lifted, condition: Value = fieldOf(form.op1, bits)): Decision {
    const { b } = this;
    const { op, op1, setsFlags } = form;
    if (op1.mode === Mode.CONDITION) {
      const waits = and(ne(and(b.path.hazardsBefore, Pipeline.PSW_WRITTEN), 0), ne(condition, Condition.UC));
      b.wait(select(waits, States.CONDITION_AFTER_PSW_WRITE, 0), 1);
      return { taken: this.flags.test(condition), effects: () => {} };
    }
    if (op1.mode !== Mode.BITADDR) return { taken: toExpr(1), effects: () => {} };
    const position = extraOf(op1, bits);
    const mask = b.bind(shl(1, position));
    const place = this.places.locate(op1, bits, setsFlags ? Use.MODIFY : Use.READ);
    const word = place.read();
    return {
      taken: (op === Op.JB || op === Op.JBC ? ne : eq)(and(word, mask), 0),
      effects: (isTaken) => {
        if (setsFlags) this.data.testedBit(bit(word, position));
        if (setsFlags && isTaken) place.write(xor(word, mask), mask);
      },
    };
  }

  /** Does all that a taken branch does, and gives its target. One to an odd address bails. */
  transfer(instruction: Lifted): Expr {
    const { b } = this;
    const target = b.bind(this.follow(instruction));
    b.bailIf(and(target, 1));
    if (clearsJumpCache(instruction.form.op)) b.store(4, at(Slot.JUMP_CACHE), -1);
    return target;
  }

  /** Pushes what an interrupt or trap routine returns to, and gives the segment of its vector. */
  saveContext(returnTo: Value, segmented: boolean): Expr {
    const { b, flags } = this;
    b.bailIf(b.load(4, at(Slot.TRAP_NESTING)));
    const csp = segmented ? [shr(returnTo, 16)] : [];
    this.places.push(2 + csp.length)(b.bind(flags.readPsw()), ...csp, and(returnTo, 0xffff));
    return segmented ? toExpr(0) : and(returnTo, 0xff0000);
  }

  /** The `Pipeline.CONTINUED` that a RETI leaves. Ask before `transfer`. */
  continues(): Expr {
    return shl(and(this.b.load(4, at(Slot.PSW_CONTROL)), Psw.MULIP), Math.log2(Pipeline.CONTINUED / Psw.MULIP));
  }

  private follow({ form, bits, next, segmented }: Lifted): Expr {
    const { b, places, data } = this;
    const { op, op1, op2 } = form;
    const segment = and(b.pc, 0xff0000);
    const inSegment = (ip: Value, csp?: Value) => or(ip, csp === undefined ? segment : shl(and(csp, 0xff), 16));
    const ip = and(next, 0xffff);
    switch (op) {
      case Op.TRAP:
        b.store(4, at(Slot.PSW_CONTROL), and(b.load(4, at(Slot.PSW_CONTROL)), ~Psw.MULIP));
        return or(this.saveContext(next, segmented), shl(fieldOf(op1, bits), 2));
      case Op.RET:
        return inSegment(places.pop(1)[0]);
      case Op.RETS: {
        const [low, high] = places.pop(2);
        return inSegment(low, high);
      }
      case Op.RETP: {
        const [low, value] = places.pop(2);
        b.bailIf(and(low, 1));
        places.locate(op1, bits, Use.WRITE).write(data.moved(value));
        return inSegment(and(low, 0xfffe));
      }
      case Op.RETI: {
        b.bailIf(b.load(4, at(Slot.TRAP_NESTING)));
        const frame = places.pop(segmented ? 3 : 2);
        this.flags.writePsw(frame[frame.length - 1]);
        return inSegment(frame[0], segmented ? frame[1] : undefined);
      }
    }
    const last = op2.mode === Mode.NONE ? op1 : op2;
    const value = last.mode === Mode.CODE_POINTER ? places.locate(last, bits, Use.READ).read() : fieldOf(last, bits);
    const offset = last.mode === Mode.RELATIVE ? add(next, shl(signed8(value), 1)) : value;
    if (last.mode !== Mode.RELATIVE) b.bailIf(and(offset, 1));
    if (op === Op.CALLS) places.push(2)(shr(b.pc, 16), ip);
    else if (op === Op.PCALL) places.push(2)(data.moved(places.locate(op1, bits, Use.READ).read()), ip);
    else if (op >= Op.CALLR) places.push(1)(ip);
    return inSegment(and(offset, 0xfffe), op1.mode === Mode.SEGMENT ? fieldOf(op1, bits) : undefined);
  }
}
