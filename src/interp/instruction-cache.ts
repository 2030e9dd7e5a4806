import type { Chip } from '../chip/chip.js';
import { Page, Pipeline } from '../chip/layout.js';
import { fetchStates, pageEntry } from '../chip/pages.js';
import { advance, decode, extraField, field } from '../frontend/decoder.js';
import { type Form, Mode, Op, type Operand } from '../frontend/forms.js';
import { isShort } from '../frontend/hazards.js';
import { UNDEFINED_FORM } from '../frontend/table.js';

/** Whether an operation makes its first operand out of both. */
export function combines(op: Op): boolean {
  return op <= Op.CMPD2 || (op >= Op.ROL && op <= Op.ASHR);
}

/** An operand with its fields taken out of the instruction. */
export class Argument {
  mode = Mode.NONE;
  value = 0;
  extra = 0;
  byte = false;
  size = 2;
  /** The number of the word GPR that it is, or -1. */
  register = -1;
  /** Whether it has a physical address to work out, and that address. */
  locates = false;
  address = 0;

  take(operand: Operand, bits: number): void {
    const value = field(operand, bits);
    const isGpr =
      operand.mode === Mode.GPR || operand.mode === Mode.CODE_POINTER || (isShort(operand.mode) && value >= 0xf0);
    this.mode = isGpr ? Mode.GPR : operand.mode;
    this.value = isGpr ? value & 15 : value;
    this.extra = extraField(operand, bits);
    this.byte = operand.byte;
    this.size = operand.byte ? 1 : 2;
    this.register = isGpr && !operand.byte ? this.value : -1;
    this.address = 0;
    this.locates = this.register < 0 && this.mode >= Mode.GPR && this.mode <= Mode.INDEXED;
  }
}

/** How far the interpreter goes, if neither the deadline nor an instruction with a code entry comes first. */
export const enum Reach {
  INSTRUCTION,
  BLOCK,
  DEADLINE,
}

export class Instruction {
  pc = -1;
  /** The address after it. */
  next = 0;
  bits = 0;
  form: Form = UNDEFINED_FORM;
  op = Op.UNDEFINED;
  /** The position of its data's top bit. */
  top = 15;
  states = 0;
  fetchStates = 0;
  /** `Pipeline.FLAGS_SET`, if it sets them. */
  hazards = 0;
  readonly op1 = new Argument();
  readonly op2 = new Argument();
  /** `BLOCK` if a block starts after it. After RETI one may go on. */
  ends = Reach.INSTRUCTION;
  /** What it was decoded from: where, which bits of the 32 there, and under which mapping of memory. */
  host = 0;
  mask = 0;
  mapping = -1;
}

const enum Slots {
  COUNT = 0x20000,
}

/**
 * Fetches and decodes instructions, and keeps them so as not to do it again. Each is compared with memory before it
 * is used, so no write has to tell the cache.
 */
export class InstructionCache {
  /** The first stands for all that are unknown. */
  private readonly instructions = [new Instruction()];
  /** By address, an index into `instructions`. */
  private readonly slots = new Int32Array(Slots.COUNT);
  private readonly view: DataView;
  private mapping = 0;

  constructor(private readonly chip: Chip) {
    this.view = new DataView(chip.memory.wasm.buffer);
    chip.bus.onRemap(() => {
      this.mapping = (this.mapping + 1) & 0x3fffffff;
    });
  }

  /** The instruction at an address, if it is known. */
  find(pc: number): Instruction | undefined {
    const known = this.slotOf(pc);
    return known.pc === pc && this.isCurrent(known) ? known : undefined;
  }

  /** Fetches over the bus. Gives undefined if that traps or has to wait. */
  fetch(pc: number): Instruction | undefined {
    const { space, memory } = this.chip;
    const first = space.fetch(pc, 0);
    if (first < 0) return undefined;
    const timing = space.fetchTiming;
    const form = decode(first);
    const second = form.length === 4 ? space.fetch(advance(pc, 2), timing) : 0;
    if (second < 0) return undefined;

    const slot = (pc >> 1) & (Slots.COUNT - 1);
    if (this.slots[slot] === 0) this.slots[slot] = this.instructions.push(new Instruction()) - 1;
    const instruction = this.slotOf(pc);
    const bits = first | (second << 16);
    instruction.pc = pc;
    instruction.next = advance(pc, form.length);
    instruction.bits = bits;
    instruction.form = form;
    instruction.op = form.op;
    instruction.top = form.byte ? 7 : 15;
    instruction.states = form.states;
    instruction.fetchStates = fetchStates(timing, form.length);
    instruction.hazards = form.setsFlags ? Pipeline.FLAGS_SET : 0;
    const { op1, op2 } = instruction;
    op1.take(form.op1, bits);
    op2.take(form.op2, bits);
    const { op } = form;
    instruction.ends = (op >= Op.JMPR && op < Op.RETI) || op > Op.SRVWDT ? Reach.BLOCK : Reach.INSTRUCTION;

    // Only what lies in plain memory, and in one piece, can be compared.
    const base = memory.i32[pageEntry(pc) + (Page.READ >> 2)];
    const offset = pc & (Page.SIZE - 1);
    instruction.host = base + offset;
    instruction.mask = form.length === 4 ? -1 : 0xffff;
    instruction.mapping = base !== 0 && offset + form.length <= Page.SIZE ? this.mapping : -1;
    return instruction;
  }

  private slotOf(pc: number): Instruction {
    return this.instructions[this.slots[(pc >> 1) & (Slots.COUNT - 1)]];
  }

  private isCurrent({ mapping, host, mask, bits }: Instruction): boolean {
    return mapping === this.mapping && (this.view.getInt32(host, true) & mask) === bits;
  }
}
