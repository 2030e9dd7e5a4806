import { type HostMemory, Shortcuts } from './layout.js';

/**
 * Lets WebAssembly reach a register that has hooks without calling them, for as long as they would do next to nothing.
 * The interpreter always calls them, so lockstep and the fuzzer see a shortcut that is open when it should not be.
 */
export class Shortcut {
  /** Set if no write may get past the hook, whatever the unit allows. */
  guarded = false;
  private readonly u8: Uint8Array;
  private readonly u16: Uint16Array;
  private readonly f64: Float64Array;

  /** `at` is where its `Shortcuts` record lies. */
  constructor(
    memory: HostMemory,
    private readonly at: number,
  ) {
    ({ u8: this.u8, u16: this.u16, f64: this.f64 } = memory);
  }

  /** Before the clock `until`, a write that changes only `bits` is a plain store. @inline */
  allowWrites(bits: number, until: number): void {
    this.u16[(this.at + Shortcuts.FREE_BITS) >> 1] = bits;
    this.f64[(this.at + Shortcuts.WRITE_UNTIL) >> 3] = this.guarded === true ? 0 : until;
  }

  refuseWrites(): void {
    this.allowWrites(0, 0);
  }

  /** While this is on, a read gives the stored value and only leaves a mark. @inline */
  allowReads(on: boolean): void {
    this.u8[this.at + Shortcuts.READABLE] = on ? 1 : 0;
  }

  /** Whether there has been such a read since this was last asked. @inline */
  takeMark(): boolean {
    const { u8, at } = this;
    const marked = u8[at + Shortcuts.MARK] !== 0;
    u8[at + Shortcuts.MARK] = 0;
    return marked;
  }
}
