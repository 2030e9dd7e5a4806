import type { UnitContext } from '../chip/unit.js';
import { type Clock, type ClockEvent, NEVER } from '../simulation/clock.js';
import type { Level, Signal, Tap } from '../simulation/signals.js';
import { lastTick, lowestBit } from './timer-parts.js';

export interface SampleTaker {
  /** Makes the edges that are due but were not yet worked out. */
  beforeSample?(): void;
  /** A sample differs from the last one in the inputs of `changed`. Both masks have a bit for each input. */
  sampled(changed: number, levels: number): void;
}

/**
 * The inputs of a unit that looks at its pins once in `period` clocks. A sample sees the pins as they stood before its
 * own clock, and only one that follows an edge is an event. With a period of 1, an edge acts at its own clock unless it
 * is undone at once.
 */
export class InputSampler {
  /** The inputs in which the next sample will differ from the last. */
  private readonly state: { pending: number };
  private levels = 0;
  private selected = 0;
  /** Edges that came at the clock of a sample, ahead of its event. */
  private late = 0;
  private due = NEVER;
  private readonly clock: Clock;
  private readonly taps: readonly Tap[];
  private readonly event: ClockEvent;

  constructor(
    { clock, state }: UnitContext,
    name: string,
    readonly period: number,
    private readonly signals: readonly Signal[],
    private readonly taker: SampleTaker,
  ) {
    this.clock = clock;
    this.state = state.plain(`${name}.inputs`, { pending: 0 });
    this.taps = signals.map((signal, input) => signal.tap((level) => this.hear(input, level)));
    this.event = clock.event(`${name}.sample`, () => {
      taker.beforeSample?.();
      this.catchUp();
    });
  }

  /** Whether an edge waits for its sample. */
  get busy(): boolean {
    return this.state.pending !== 0;
  }

  /** An input's last sample, or its pin if it is not in use. */
  level(input: number): Level {
    return this.selected & (1 << input) ? (((this.levels >> input) & 1) as Level) : this.signals[input].read();
  }

  /** Picks the inputs that are in use. One that is new starts from its pin's present level. */
  select(inputs: number): void {
    const changed = inputs ^ this.selected;
    if (changed === 0) return;
    this.connect(changed, inputs);
    this.state.pending &= ~changed;
    this.late &= ~changed;
    this.readPins(changed);
    this.plan();
  }

  resume(inputs: number): void {
    const { state, event } = this;
    const pending = event.pending ? state.pending : 0;
    this.connect(inputs ^ this.selected, inputs);
    state.pending = pending;
    this.due = pending ? event.due : NEVER;
    this.readPins(inputs);
  }

  /** Takes an edge of the past, of which no listener was told. `catchUp` must follow the last of them. */
  toggledAt(input: number, time: number): void {
    if (this.due <= time) this.take();
    this.state.pending ^= 1 << input;
    this.due = lastTick(time, this.period) + this.period;
  }

  /** Turns inputs over without a sample, from a clock on. Gives the levels before, or -1 if an edge still waits then. */
  passOver(inputs: number, time: number): number {
    if (this.due <= time) {
      this.take();
      this.plan();
    }
    if (this.busy) return -1;
    this.levels ^= inputs;
    return this.levels ^ inputs;
  }

  catchUp(): void {
    if (this.due <= this.clock.now) this.take();
    this.plan();
  }

  private connect(changed: number, inputs: number): void {
    this.selected = inputs;
    for (let rest = changed; rest; rest &= rest - 1) {
      const input = lowestBit(rest);
      this.taps[input].enable((inputs & (1 << input)) !== 0);
    }
  }

  private readPins(inputs: number): void {
    let levels = 0;
    for (let rest = inputs; rest; rest &= rest - 1) levels |= this.signals[lowestBit(rest)].level << lowestBit(rest);
    this.levels = (this.levels & ~inputs) | ((levels ^ this.state.pending) & inputs);
  }

  private hear(input: number, level: Level): void {
    const { state, period } = this;
    const { now } = this.clock;
    if ((((this.levels ^ state.pending ^ this.late) >> input) & 1) === level) return;
    if (period > 1 && this.due <= now) {
      this.late ^= 1 << input;
      return;
    }
    state.pending ^= 1 << input;
    this.due = period > 1 ? lastTick(now, period) + period : now;
    this.plan();
  }

  private take(): void {
    const { state } = this;
    const changed = state.pending;
    this.levels ^= changed;
    state.pending = this.late;
    this.late = 0;
    this.due = state.pending ? this.due + this.period : NEVER;
    if (changed) this.taker.sampled(changed, this.levels);
  }

  private plan(): void {
    if (!(this.state.pending | this.late)) this.due = NEVER;
    this.event.at(this.due);
  }
}
