import { Syscon } from '../../chip/bus.js';
import { stackBase, stackMask } from '../../chip/cpu.js';
import { Core } from '../../chip/sfr.js';
import { advance, decode, staticTarget } from '../../frontend/decoder.js';
import { type Form, Op } from '../../frontend/forms.js';
import type { Machine } from '../../machine/machine.js';
import { peek } from './named-places.js';

export interface Instruction {
  readonly address: number;
  readonly bits: number;
  readonly form: Form;
  readonly next: number;
  /** Where it branches to, if it tells. */
  readonly target: number | undefined;
}

export function stackPointer(machine: Machine): number {
  return machine.system.chip.memory.u16[Core.SP >> 1];
}

/** The address of the word that a value of SP names. */
export function stackAddress(machine: Machine, sp: number): number {
  const mask = stackMask(machine.system.chip.bus.syscon);
  return stackBase(mask) | (sp & mask);
}

export function isSegmented(machine: Machine): boolean {
  return !(machine.system.chip.bus.syscon & Syscon.SGTDIS);
}

export function isReturn(op: Op): boolean {
  return op >= Op.RET && op <= Op.RETI;
}

export function instructionAt(machine: Machine, address: number): Instruction {
  const bits = peek(machine, address, 2) | (peek(machine, advance(address, 2), 2) << 16);
  const form = decode(bits);
  const target = staticTarget(form, bits, address, isSegmented(machine));
  return { address, bits, form, next: advance(address, form.length), target };
}
