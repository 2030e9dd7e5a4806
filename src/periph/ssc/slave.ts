import type { Clock, ClockEvent } from '../../simulation/clock.js';
import type { Level, Tap } from '../../simulation/signals.js';
import { type Shifter, SSCCON, type SscPins } from './shifter.js';

/** The SSC as another chip clocks it. */
export class Slave {
  private readonly taps: readonly Tap[];
  private readonly overdue: ClockEvent;

  /** `autoReset` is the setting that makes a baud rate error drop the word. */
  constructor(
    private readonly clock: Clock,
    private readonly shifter: Shifter,
    private readonly pins: SscPins,
    private readonly autoReset: SSCCON,
  ) {
    this.overdue = clock.event('ssc.overdue', () => this.baudError());
    this.taps = [pins.sclk.signal.tap(this.edge), pins.mtsr.signal.tap(() => shifter.inputChanged())];
  }

  connect(on: boolean): void {
    for (const tap of this.taps) tap.enable(on);
    if (!on) this.overdue.cancel();
  }

  /** Shows the next bit on MRST. */
  put(): void {
    this.pins.mrst.setAlternate(this.shifter.output);
  }

  private readonly edge = (level: Level): void => {
    const { shifter } = this;
    const { state, half } = shifter;
    const { now } = this.clock;
    const leading = level !== shifter.idleClock;
    if (state.steps === 0) {
      if (!leading) return;
      if (state.loaded) shifter.transmit.raise();
      else shifter.fail(SSCCON.TE);
    } else if (2 * (now - state.lastEdge) < half || now - state.lastEdge > 2 * half) {
      this.baudError();
      if (state.steps === 0) return;
    }
    state.lastEdge = now;
    const latching = leading === shifter.latchesFirst;
    if (latching) shifter.latch(this.pins.mtsr.signal.read());
    if (++state.steps < 2 * shifter.width) {
      this.overdue.at(now + 2 * half + 1);
    } else {
      shifter.completeWord();
      this.overdue.cancel();
    }
    if (!latching) this.put();
  };

  private baudError(): void {
    const { shifter } = this;
    if (shifter.state.settings & this.autoReset) {
      shifter.dropWord();
      this.overdue.cancel();
      shifter.load();
      this.put();
    }
    shifter.fail(SSCCON.BE);
  }
}
