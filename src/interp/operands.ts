import type { AddressSpace } from '../chip/address-space.js';
import type { Chip } from '../chip/chip.js';
import { pointerValue, stackBase, stackMask } from '../chip/cpu.js';
import { Pipeline, Slot } from '../chip/layout.js';
import { Core, isSfr } from '../chip/sfr.js';
import { Tfr } from '../chip/traps.js';
import { bitoffAddress, regAddress } from '../frontend/decoder.js';
import { Mode } from '../frontend/forms.js';
import { sfrWriteHazards } from '../frontend/hazards.js';
import { States, sfrReadStates } from '../frontend/timing.js';
import type { Argument, Instruction } from './instruction-cache.js';

/** The addressing modes of chapter 6 and the system stack, with the delays of 7.3 that they cause. */
export class Operands {
  /** What the previous instruction left. */
  pipeline = 0;
  /** What this one leaves. */
  hazards = 0;
  /** What fetching and operands add to this instruction's time. The delays of its SFRs overlap, so they stand apart. */
  states = 0;
  sfrStates = 0;
  /** The index of R0 among the words of memory, or 0 if registers have to go through the address space. */
  bank = 0;
  /** The bytes of internal RAM that need not go through the address space: all, or none while it is watched. */
  private directSize = 0;
  private readonly ramStart: number;
  private readonly u8: Uint8Array;
  private readonly u16: Uint16Array;
  private readonly space: AddressSpace;

  constructor(private readonly chip: Chip) {
    this.u8 = chip.memory.u8;
    this.u16 = chip.memory.u16;
    this.space = chip.space;
    this.ramStart = chip.variant.ramStart;
  }

  /** Call it whenever CP, or who observes the address space, may have changed. */
  findBank(): void {
    const { space, ramStart } = this;
    const cp = this.u16[Core.CP >> 1];
    const isSeen = (space.spy !== undefined && !space.spyIgnoresRam) || space.onWatchedWrite !== undefined;
    this.directSize = isSeen ? 0 : 0xfe00 - ramStart;
    this.bank = cp >= ramStart && cp + 32 <= ramStart + this.directSize ? cp >> 1 : 0;
  }

  begin(pipeline: number, states: number, hazards: number): void {
    this.pipeline = pipeline;
    this.states = states;
    this.hazards = hazards;
    this.sfrStates = 0;
  }

  /** Works out both operands' addresses, without stepping pointers. Gives false if a word lies at an odd one. */
  locate({ op1, op2 }: Instruction): boolean {
    if (op1.locates) op1.address = this.addressOf(op1);
    if (op2.locates) op2.address = this.addressOf(op2);
    return (op1.byte || !(op1.address & 1)) && (op2.byte || !(op2.address & 1));
  }

  /** The long address of an operand that has one, with no access that anyone could see. */
  peekLong({ mode, value, extra, size }: Argument): number {
    if (mode === Mode.MEM) return value;
    return (this.u16[this.gprAddress(2 * value) >> 1] + (mode === Mode.PRE_DECREMENT ? -size : extra)) & 0xffff;
  }

  /** A long address goes through its DPP, unless a window overrides that. Class B trap flags suspend the override. */
  physical(long: number, pipeline: number): number {
    let address = (this.u16[(Core.DPP0 >> 1) + ((long >> 14) & 3)] << 14) | (long & 0x3fff);
    if (pipeline & (Pipeline.PAGE | Pipeline.SEGMENT) && !(this.u16[Core.TFR >> 1] & Tfr.CLASS_B)) {
      const { override } = this.chip.cpu;
      address = pipeline & Pipeline.PAGE ? (override << 14) | (long & 0x3fff) : (override << 16) | (long & 0xffff);
    }
    return address & this.space.addressMask;
  }

  read(operand: Argument): number {
    const { register } = operand;
    if (register >= 0 && this.bank !== 0) return this.u16[this.bank + register];
    return operand.mode === Mode.IMMEDIATE ? operand.value : this.readLocated(operand);
  }

  write(operand: Argument, value: number): void {
    const { register } = operand;
    if (register >= 0 && this.bank !== 0) this.u16[this.bank + register] = value | 0;
    else this.writeLocated(operand, value, 0xffff);
  }

  /** `mask` has the bits that a bit instruction means to write. */
  writeLocated(operand: Argument, value: number, mask: number): void {
    const address = operand.register < 0 ? operand.address : this.gprAddress(2 * operand.register);
    if (operand.mode === Mode.POST_INCREMENT) this.step(operand, 1);
    this.writeAt(address, value, operand.byte, mask);
  }

  /** Moves the pointer of [Rw+] or [-Rw] by one element. */
  step({ value: register, byte }: Argument, direction: number): void {
    const pointer = (this.gpr(register) + (byte ? direction : 2 * direction)) & 0xffff;
    if (this.bank !== 0) this.u16[this.bank + register] = pointer;
    else this.writeAt(this.gprAddress(2 * register), pointer, false, 0xffff);
    this.hazards |= Pipeline.STEPPED;
  }

  push(value: number): void {
    const { u16 } = this;
    const slots = this.chip.memory.i32;
    const sp = pointerValue(u16[Core.SP >> 1] - 2);
    this.moveSp(sp);
    if (sp < slots[Slot.LOWEST_SP >> 2]) slots[Slot.LOWEST_SP >> 2] = sp;
    if (sp < u16[Core.STKOV >> 1]) this.chip.traps.raise(Tfr.STKOF);
    this.writeAt(this.onStack(sp), value, false, 0xffff);
  }

  pop(): number {
    const { u16 } = this;
    const value = this.readAt(this.onStack(u16[Core.SP >> 1]), false);
    const sp = pointerValue(u16[Core.SP >> 1] + 2);
    this.moveSp(sp);
    if (sp > u16[Core.STKUN >> 1]) this.chip.traps.raise(Tfr.STKUF);
    return value;
  }

  /** After an addition to SP or a subtraction from it. The trap comes one instruction late, which a window brings about. */
  checkStack(added: boolean): void {
    const { u16 } = this;
    const { cpu, traps } = this.chip;
    const sp = u16[Core.SP >> 1];
    if (added ? sp <= u16[Core.STKUN >> 1] : sp >= u16[Core.STKOV >> 1]) return;
    traps.raise(added ? Tfr.STKUF : Tfr.STKOF);
    if (!cpu.locked) cpu.pipeline = Pipeline.COUNT_ONE;
  }

  private moveSp(sp: number): void {
    this.u16[Core.SP >> 1] = sp;
    if (this.pipeline & Pipeline.SP_WRITTEN) this.sfrStates = States.STACK_AFTER_SP_WRITE;
  }

  private onStack(sp: number): number {
    const mask = stackMask(this.u16[Core.SYSCON >> 1]);
    return stackBase(mask) | (sp & mask);
  }

  private gpr(register: number): number {
    return this.bank !== 0 ? this.u16[this.bank + register] : this.readAt(this.gprAddress(2 * register), false);
  }

  private gprAddress(offset: number): number {
    return ((this.u16[Core.CP >> 1] + offset) & 0xfff) | 0xf000;
  }

  private addressOf({ mode, value, extra, byte }: Argument): number {
    let long = value;
    switch (mode) {
      case Mode.GPR:
        return this.gprAddress(value);
      case Mode.REG:
        return regAddress(value, this.pipeline);
      case Mode.BITOFF:
      case Mode.BITADDR:
        return bitoffAddress(value, this.pipeline);
      case Mode.MEM:
        break;
      case Mode.INDIRECT:
      case Mode.POST_INCREMENT:
      case Mode.INDEXED:
        long = this.gpr(value) + extra;
        break;
      case Mode.PRE_DECREMENT:
        long = this.gpr(value) - (byte ? 1 : 2);
        break;
      default:
        return 0;
    }
    return this.physical(long, this.pipeline);
  }

  private readLocated(operand: Argument): number {
    const { mode, register } = operand;
    const address = register < 0 ? operand.address : this.gprAddress(2 * register);
    if (mode >= Mode.INDIRECT && this.pipeline & Pipeline.STEPPED && address >= this.ramStart && address < 0xfe00) {
      this.states += States.INDIRECT_AFTER_STEP;
    }
    const value = this.readAt(address, operand.byte);
    if (mode === Mode.POST_INCREMENT) this.step(operand, 1);
    return value;
  }

  private readAt(address: number, byte: boolean): number {
    if ((address - this.ramStart) >>> 0 < this.directSize) return byte ? this.u8[address] : this.u16[address >> 1];
    const { space } = this;
    if (address >> 12 === 0xf && isSfr(address)) {
      this.sfrStates = Math.max(this.sfrStates, sfrReadStates(address, this.pipeline));
    }
    space.states = this.states;
    const value = space.read(address, byte) | 0;
    this.states = space.states;
    return value;
  }

  private writeAt(address: number, value: number, byte: boolean, mask: number): void {
    if ((address - this.ramStart) >>> 0 < this.directSize) {
      if (byte) this.u8[address] = value;
      else this.u16[address >> 1] = value;
      return;
    }
    const { space } = this;
    const { cpu } = this.chip;
    const { control } = cpu;
    const before = address >> 12 === 0xf ? this.u16[address >> 1] : 0;
    space.states = this.states;
    space.write(address, value, byte, mask);
    this.states = space.states;
    if (address >> 12 !== 0xf || !isSfr(address)) return;
    const hazards = sfrWriteHazards(address);
    if (hazards & Pipeline.PSW_WRITTEN) cpu.controlBefore = control;
    if (hazards & Pipeline.DELICATE) cpu.replaced = ((address & ~1) << 16) | before;
    // Flags that were written to PSW were not set implicitly.
    if (hazards & Pipeline.PSW_WRITTEN) this.hazards &= ~Pipeline.FLAGS_SET;
    this.hazards = (this.hazards & ~Pipeline.WRITTEN) | hazards;
    this.findBank();
  }
}
