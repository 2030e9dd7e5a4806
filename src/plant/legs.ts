import type { Gate } from './gates.js';

/** Which switches of a leg are on. With neither, only the diodes can conduct. */
export const enum Switches {
  OFF = 0,
  HIGH = 1,
  LOW = 2,
  BOTH = 3,
}

/** The clocks that are being worked out: from the last step up to the present. */
export class Span {
  from = Number.NaN;
  to = Number.NaN;
  perClock = Number.NaN;
}

export interface LegParts {
  readonly high: Gate;
  readonly low: Gate;
  readonly enable: Gate;
  /** The lower switch is on whenever `high` is not active, but for the dead time. */
  readonly complementary: boolean;
  readonly deadClocks: number;
}

/** A half bridge of ideal switches, each with a diode. */
export class Leg implements LegParts {
  readonly high: Gate;
  readonly low: Gate;
  readonly enable: Gate;
  readonly complementary: boolean;
  readonly deadClocks: number;
  /** The end of the dead time that followed the last edge before this step. */
  deadUntil = Number.NaN;
  /** What `list` has found: from each of these clocks on, the switches are as told. A last clock ends the list. */
  readonly times: number[] = [Number.NaN];
  readonly switches: Switches[] = [];
  count = 0;
  /** For how long the upper switch was on in that time, and the first clock at which both were. */
  onClocks = Number.NaN;
  shortedAt = Infinity;

  constructor(
    private readonly span: Span,
    { high, low, enable, complementary, deadClocks }: LegParts,
  ) {
    this.high = high;
    this.low = low;
    this.enable = enable;
    this.complementary = complementary;
    this.deadClocks = deadClocks;
    this.deadUntil = -1;
  }

  /** Goes through the gates' edges in the span. It changes no state. */
  list(): void {
    const { from: since, to: now } = this.span;
    const { high, low, enable, times, switches } = this;
    let highs = 0;
    let lows = 0;
    let enables = 0;
    let dead = this.deadUntil;
    let count = 0;
    this.onClocks = 0;
    this.shortedAt = Infinity;
    for (let time = since; time < now; ) {
      if (high.edge(highs) <= time) {
        highs++;
        dead = time + this.deadClocks;
      }
      if (low.edge(lows) <= time) lows++;
      if (enable.edge(enables) <= time) enables++;
      const upper = high.first ^ (highs & 1);
      const lower = this.complementary ? upper ^ 1 : low.first ^ (lows & 1);
      const state = time >= dead && enable.first ^ (enables & 1) ? upper | (lower << 1) : Switches.OFF;
      if (count === 0 || state !== switches[count - 1]) {
        times[count] = time;
        switches[count++] = state;
      }
      const next = Math.min(high.edge(highs), low.edge(lows), enable.edge(enables), dead > time ? dead : now, now);
      if (state & Switches.HIGH) this.onClocks += next - time;
      if (state === Switches.BOTH && time < this.shortedAt) this.shortedAt = time;
      time = next;
    }
    times[count] = now;
    this.count = count;
  }

  /** The switches before the first edge of a step, once any dead time is over. @inline */
  atStart(): Switches {
    const upper = this.high.first;
    if (this.enable.first === 0) return Switches.OFF;
    return upper | ((this.complementary ? upper ^ 1 : this.low.first) << 1);
  }

  /** Ends a step, before the gates forget its edges. @inline */
  endStep(): void {
    if (this.deadClocks === 0) return;
    const now = this.span.to;
    const { count, times } = this.high;
    const last = count > 0 && times[count - 1] === now ? count - 2 : count - 1;
    if (last >= 0) this.deadUntil = times[last] + this.deadClocks;
  }

  /** The switches in the last clock before the present. */
  latest(): Switches {
    this.list();
    if (this.count > 0) return this.switches[this.count - 1];
    return this.deadUntil > this.span.from - 1 ? Switches.OFF : this.atStart();
  }
}
