import { widen } from '../../base/widen.js';
import { SFR } from '../../chip/sfr.js';
import type { Shortcut } from '../../chip/shortcut.js';
import type { Lazy, UnitContext } from '../../chip/unit.js';
import { type Clock, type ClockEvent, NEVER } from '../../simulation/clock.js';
import type { Level } from '../../simulation/signals.js';
import type { PortPin } from '../ports/port.js';
import type { PwmTracer } from './pwm-tracer.js';

/** What a PWM pin can show: one channel, or the burst of two. */
export interface Waveform {
  readonly level: Level;
  /** Clocks spent high since some moment: only differences have a meaning. */
  readonly highClocks: number;
  /** The level holds at least until this clock. */
  readonly nextEdge: number;
}

/** A POUTx pin. It has an event for each edge only while it is observed. */
export class PwmOutput implements Lazy {
  /** Whether its edges had events at the last `plan`. */
  timed = false;
  /** The pin is up to date as of `since`, when its waveform had been high for `high` clocks. */
  private readonly state: { since: number; high: number };
  private readonly clock: Clock;
  private readonly edge: ClockEvent;
  /** The shortcut to its channel's PWx. */
  private readonly width: Shortcut;

  /** `shown` brings the channels up to date and gives the pin's waveform, if the output is enabled. */
  constructor(
    index: number,
    { clock, state, registers }: UnitContext,
    private readonly pin: PortPin,
    private readonly shown: () => Waveform | undefined,
    readonly tracer: PwmTracer,
  ) {
    this.clock = clock;
    this.width = registers.shortcut(SFR.PW0 + 2 * index);
    this.state = state.plain(`pwm.output${index}`, widen({ since: 0, high: 0 }, 'since', 'high'));
    this.edge = clock.event(`pwm.output${index}`, () => {
      this.sync();
      this.plan();
    });
    this.edge.saved = false;
    pin.setSource(this);
  }

  sync(): void {
    const { state } = this;
    const { now } = this.clock;
    if (now === state.since) return;
    const waveform = this.shown();
    const elapsed = now - state.since;
    state.since = now;
    this.tracer.beforeChange();
    if (waveform === undefined) return;
    const { pin } = this;
    const { highClocks, level } = waveform;
    pin.creditAlternate(elapsed, highClocks - state.high);
    state.high = highClocks;
    if (level !== pin.alternate) pin.setAlternate(level);
    this.tracer.afterChange();
  }

  plan(): void {
    const waveform = this.pin.observed || this.tracer.needsEvents ? this.shown() : undefined;
    this.timed = waveform !== undefined;
    this.width.refuseWrites();
    this.edge.at(waveform === undefined ? NEVER : waveform.nextEdge);
  }

  /**
   * A new width only waits for the cycle to end at `end`, unless an edge has an event. `plan` takes this back.
   * @inline
   */
  holdsUntil(end: number): void {
    if (this.timed === false) this.width.allowWrites(0xffff, end);
  }

  /** Follows a change of the waveform at this clock. `sync` came before the change. */
  restart(): void {
    const waveform = this.shown();
    this.state.since = this.clock.now;
    this.state.high = waveform?.highClocks ?? 0;
    this.pin.setAlternate(waveform?.level ?? 0);
    this.tracer.show(waveform);
    this.plan();
  }
}
