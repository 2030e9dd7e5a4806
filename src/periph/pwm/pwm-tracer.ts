import type { Lazy } from '../../chip/unit.js';
import type { Clock } from '../../simulation/clock.js';
import type { EdgeSource, EdgeTrace } from '../../simulation/edge-trace.js';
import type { Signal } from '../../simulation/signals.js';
import type { PortPin } from '../ports/port.js';
import type { PwmChannel } from './pwm-channel.js';

/** How the pin's level follows the channel's. The first two are the pin's level between pulses. */
const enum Follows {
  DIRECTLY,
  INVERTED,
  /** It stands still, or each of its edges has an event that tells the trace. */
  NOT,
  UNKNOWN,
}

/** Writes a channel's pulses into its pin's trace, if that has one, before each cycle is forgotten. */
export class PwmTracer implements EdgeSource {
  trace: EdgeTrace | undefined = undefined;
  private readonly signal: Signal;
  private shown: object | undefined = undefined;
  private follows = Follows.UNKNOWN;

  constructor(
    private readonly clock: Clock,
    private readonly module: Lazy,
    readonly channel: PwmChannel,
    private readonly pin: PortPin,
  ) {
    this.signal = pin.signal;
    this.signal.edgeSource = this;
  }

  get wanted(): boolean {
    return this.trace !== undefined;
  }

  /** A burst is no simple wave. */
  get needsEvents(): boolean {
    return this.wanted && this.shown !== this.channel;
  }

  traceEdges(): void {
    const { trace } = this;
    if (trace === undefined) return;
    this.module.sync();
    this.traceTo(trace, this.clock.now);
    this.foretell(trace);
  }

  /**
   * Does the usual end of a cycle for the channel too: the next is like it, and all of its one pulse is to be told. Tells
   * whether it was that.
   * @inline
   */
  repeatCycle(): boolean {
    const { trace, channel } = this;
    const { state } = channel;
    if (!channel.isRepeating()) return false;
    if (trace === undefined) {
      channel.repeat();
      return true;
    }
    const { rise, width, end } = state;
    if (trace.level !== this.follows || trace.count !== 0) return false;
    if (!(trace.until < rise && width > 0 && rise + width < end)) return false;
    trace.times[0] = rise;
    trace.times[1] = rise + width;
    trace.count = 2;
    trace.until = end;
    channel.repeat();
    trace.period = state.period;
    trace.cycleEnd = state.end;
    trace.quietUntil = state.width === 0 ? state.end : state.rise;
    return true;
  }

  endCycle(): void {
    const { trace } = this;
    if (trace !== undefined) this.traceTo(trace, this.channel.state.end);
  }

  startCycle(): void {
    const { trace } = this;
    if (trace !== undefined) this.foretell(trace);
  }

  /** The pin is being brought up to date, as it is before anything changes how it follows the channel. */
  beforeChange(): void {
    const { trace } = this;
    if (trace !== undefined) this.traceTo(trace, this.clock.now);
    this.show(this.shown);
  }

  afterChange(): void {
    this.trace?.note(this.signal.level, this.clock.now);
  }

  /** Names the waveform that the pin has from now on. */
  show(waveform: object | undefined): void {
    const { trace } = this;
    if (trace !== undefined) trace.quietUntil = 0;
    this.shown = waveform;
    this.follows = Follows.UNKNOWN;
  }

  private foretell(trace: EdgeTrace): void {
    const { rise, width, end, period, running, single, wraps } = this.channel.state;
    const { until, level } = trace;
    const { follows } = this;
    trace.period = running && !single && !wraps && this.shown === this.channel ? period : 0;
    trace.cycleEnd = end;
    if (follows === Follows.NOT) trace.quietUntil = end;
    else if (width === 0 || until >= rise + width) trace.quietUntil = level === follows ? end : until;
    else if (until < rise) trace.quietUntil = level === follows ? rise : until;
    else trace.quietUntil = level === (follows ^ 1) ? Math.min(rise + width, end) : until;
  }

  private traceTo(trace: EdgeTrace, to: number): void {
    const from = trace.until;
    if (to <= from) return;
    trace.until = to;
    if (this.follows === Follows.UNKNOWN) this.follows = this.findFollows();
    const rest = this.follows;
    if (rest === Follows.NOT) return;
    const { rise, width } = this.channel.state;
    const fall = rise + width;
    trace.note(rise <= from && from < fall ? rest ^ 1 : rest, from);
    if (width === 0) return;
    if (from < rise && rise < to) trace.note(rest ^ 1, rise);
    if (from < fall && fall < to) trace.note(rest, fall);
  }

  private findFollows(): Follows {
    const { pin, signal } = this;
    if (this.shown !== this.channel || pin.observed) return Follows.NOT;
    const rest = signal.levelWith(pin.driver, pin.driveFor(0));
    if (rest === signal.levelWith(pin.driver, pin.driveFor(1))) return Follows.NOT;
    return rest === 0 ? Follows.DIRECTLY : Follows.INVERTED;
  }
}
