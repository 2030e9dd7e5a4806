import type { AddressSpace } from '../chip/address-space.js';
import type { InterruptSource } from '../chip/interrupts.js';
import type { RegisterFile } from '../chip/registers.js';
import { FIRST_PEC_PRIORITY, Pecc, SFR, SRCP0 } from '../chip/sfr.js';
import { Tfr, type Traps } from '../chip/traps.js';

/** The peripheral event controller: it answers a request by moving one byte or word within segment 0. */
export class Pec {
  constructor(
    private readonly registers: RegisterFile,
    private readonly space: AddressSpace,
    private readonly traps: Traps,
  ) {
    for (let channel = 0; channel < 8; channel++) {
      const address = SFR.PECC0 + 2 * channel;
      // The chip stores the reserved INC = 11 as 10.
      const write = (value: number) => registers.set(address, value & (value & Pecc.INC_SOURCE ? 0x5ff : 0x3ff));
      registers.define(address, { write, free: Pecc.COUNT | Pecc.BWT });
    }
  }

  /** Whether a request of a priority goes to a channel and not to its interrupt routine. */
  serves(priority: number): boolean {
    const channel = priority - FIRST_PEC_PRIORITY;
    return channel >= 0 && (this.registers.get(SFR.PECC0 + 2 * channel) & Pecc.COUNT) !== 0;
  }

  /** Answers a request and counts its transfer off. Gives the channel. @inline */
  begin(source: InterruptSource, priority: number): number {
    const channel = priority - FIRST_PEC_PRIORITY;
    const pecc = this.registers.get(SFR.PECC0 + 2 * channel);
    const count = pecc & Pecc.COUNT;
    // The last transfer leaves the request set, so that the interrupt routine learns of it.
    if (count !== 1) source.acknowledge();
    if (count !== Pecc.COUNT) this.registers.set(SFR.PECC0 + 2 * channel, pecc - 1);
    return channel;
  }

  /** Moves the data, and gives the wait states of the accesses. @inline */
  transfer(channel: number): number {
    const { registers, space } = this;
    const pecc = registers.get(SFR.PECC0 + 2 * channel);
    const byte = (pecc & Pecc.BWT) !== 0;
    const srcp = SRCP0 + 4 * channel;
    const from = registers.get(srcp);
    const to = registers.get(srcp + 2);
    space.states = 0;
    if (!byte && (from | to) & 1) {
      this.traps.raise(Tfr.ILLOPA);
    } else {
      const value = space.read(from, byte);
      space.writeBits(to, value, byte, 0xffff);
    }

    const size = byte ? 1 : 2;
    if ((pecc & Pecc.INC) === Pecc.INC_DESTINATION) registers.set(srcp + 2, to + size);
    else if (pecc & Pecc.INC_SOURCE) registers.set(srcp, from + size);
    return space.states;
  }
}
