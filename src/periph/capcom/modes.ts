import type { StateStore } from '../../simulation/state.js';
import { Edges } from '../timer-parts.js';

/** A channel's nibble of CCMx. Below `INTERRUPT`, a mode is the `Edges` that capture. */
export const enum Ccm {
  INTERRUPT = 4,
  TOGGLE = 5,
  INTERRUPT_ONCE = 6,
  PULSE = 7,
  MODE = 7,
  ACC = 8,
}

export const enum Channels {
  COUNT = 16,
  LAST = COUNT - 1,
  /** In double-register mode, a channel toggles the pin of the one that is this far below it. */
  PAIR = 8,
}

/** What each channel of a unit is set to do. */
export class ChannelModes {
  readonly state: {
    /** Each channel's nibble as it acts, and the EXICON that went into it. */
    modes: number[];
    exicon: number;
    /** Masks of channels: those that write a port latch, and those that toggle their partner's. */
    driving: number;
    paired: number;
    /** Those that need an event for every match, whatever their flags and pins. */
    eager: number;
    /** Those that match once a period and have done so. */
    spent: number;
  };
  /** A mask of the channels that capture. */
  capturing = 0;

  /** `outputs` has a bit for each channel that can drive its pin, and `alwaysEager` for one that triggers something. */
  constructor(
    name: string,
    store: StateStore,
    private readonly outputs: number,
    private readonly alwaysEager: number,
  ) {
    const modes = new Array<number>(Channels.COUNT).fill(0);
    this.state = store.plain(name, { modes, exicon: 0, driving: 0, paired: 0, eager: 0, spent: 0 });
  }

  reset(): void {
    this.state.modes.fill(0);
    Object.assign(this.state, { exicon: 0, driving: 0, paired: 0, eager: this.alwaysEager, spent: 0 });
    this.capturing = 0;
  }

  resume(): void {
    this.capturing = this.state.modes.reduce((mask, nibble, index) => mask | (captures(nibble) ? 1 << index : 0), 0);
  }

  set(index: number, nibble: number): void {
    const { state } = this;
    const bit = 1 << index;
    // Only odd modes drive a pin, or make a pair.
    const concernsPins = (nibble | state.modes[index] | state.modes[index ^ Channels.PAIR]) & 1;
    state.modes[index] = nibble;
    state.spent &= ~bit;
    this.capturing = (this.capturing & ~bit) | (captures(nibble) ? bit : 0);
    if (concernsPins) this.connect(index);
  }

  private connect(index: number): void {
    const { state } = this;
    const bit = 1 << index;
    const mode = state.modes[index] & Ccm.MODE;
    state.driving = (state.driving & ~bit) | (mode === Ccm.TOGGLE || mode === Ccm.PULSE ? bit & this.outputs : 0);
    const lower = state.modes[index & ~Channels.PAIR];
    const upper = state.modes[index | Channels.PAIR];
    const upperBit = 1 << (index | Channels.PAIR);
    const both = upperBit | (upperBit >> Channels.PAIR);
    const paired = (lower & Ccm.MODE) === Ccm.TOGGLE && (upper & Ccm.MODE) === Ccm.INTERRUPT;
    state.paired = (state.paired & ~upperBit) | (paired ? upperBit : 0);
    // Only events can tell when matches on two different timers fall together.
    state.eager = (state.eager & ~both) | (paired && (lower ^ upper) & Ccm.ACC ? both : 0) | this.alwaysEager;
  }
}

function captures(nibble: number): boolean {
  return (nibble & Ccm.INTERRUPT) === 0 && (nibble & Edges.BOTH) !== 0;
}
