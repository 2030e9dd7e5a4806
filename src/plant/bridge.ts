import { KeyError, underKey } from '../base/key-path.js';
import { parseCycles } from '../base/quantities.js';
import { widen } from '../base/widen.js';
import type { Chip } from '../chip/chip.js';
import type { Clock } from '../simulation/clock.js';
import { Cadence, type CadenceState } from './cadence.js';
import { Gate, Gates, type SavedGate } from './gates.js';
import { Leg, Span } from './legs.js';
import type { BridgeDescription, LegDescription } from './plant-description.js';

/** The period that steps follow until the pins show theirs, if the board gives none. */
const USUAL_HZ = 20e3;

export type SavedBridge = { gates: SavedGate[]; deadUntil: number[]; cadence: CadenceState; moved: boolean };
/** What a snapshot of version 1 has for an averaged leg: its gates' on-times since power-on, as of the last step. */
export type Marks = { highMark?: number; lowMark?: number };

/** The legs and their supply. */
export class Bridge {
  readonly legs: Leg[];
  /** The same by name, which lets V8 take them as constants. */
  readonly a: Leg;
  readonly b: Leg | undefined;
  readonly c: Leg | undefined;
  readonly gates: Gates;
  readonly cadence: Cadence;
  readonly deadSeconds: number;
  readonly span = new Span();
  readonly state: {
    supply: number;
    /** A bit for each leg whose wire to the motor is broken. */
    open: number;
    /** The upper switches' shares of the last period, and their on-times in the `window` clocks since. */
    duty: number[];
    onClocks: number[];
    window: number;
  };
  /** A gate has switched in this cycle. */
  private moved = false;
  private readonly clock: Clock;

  constructor(chip: Chip, name: string, key: string, description: BridgeDescription) {
    const { supply, frequency, deadTime = '0s', legs, activeLow = [] } = description;
    const { clock, signals } = chip;
    const period =
      frequency === undefined ? Math.max(4, Math.round(clock.hz / USUAL_HZ)) : Math.round(clock.hz / frequency);
    if (period < 4) throw new KeyError(['frequency'], 'a PWM period must last four clocks or more');
    const deadClocks = underKey(['deadTime'], () => parseCycles(deadTime, clock.hz));
    if (2 * deadClocks >= period) throw new KeyError(['deadTime'], 'this must be less than half a PWM period');
    if (deadClocks > 0 && legs.every(({ pwm }) => pwm === undefined)) {
      throw new KeyError(['deadTime'], 'with a pin for each switch, the dead time is up to the firmware');
    }
    this.clock = clock;
    this.deadSeconds = deadClocks / clock.hz;
    this.gates = new Gates(chip);

    const inverted = activeLow.map((pin, i) => underKey(['activeLow', i], () => signals.digital(pin)));
    const [never, always] = [new Gate(undefined, 0), new Gate(undefined, 1)];
    const legOf = (leg: LegDescription, i: number) => {
      const complementary = leg.pwm !== undefined;
      if (complementary === (leg.high !== undefined || leg.low !== undefined)) {
        throw new KeyError(['legs', i], 'a leg needs either pwm, or high and low');
      }
      const [pwm, high = never, low = never, enable = always] = (['pwm', 'high', 'low', 'enable'] as const).map(
        (role) => {
          const pin = leg[role];
          if (pin === undefined) return undefined;
          const signal = underKey(['legs', i, role], () => signals.digital(pin));
          return this.gates.on(signal, inverted.includes(signal));
        },
      );
      return new Leg(this.span, {
        high: pwm ?? high,
        low,
        enable,
        complementary,
        deadClocks: complementary ? deadClocks : 0,
      });
    };
    this.legs = legs.map(legOf);
    [this.a, this.b, this.c] = this.legs;
    const stray = inverted.findIndex((signal) => this.gates.find(signal) === undefined);
    if (stray >= 0) throw new KeyError(['activeLow', stray], `no leg has the pin ${inverted[stray].name}`);
    this.cadence = new Cadence(chip, name, this.gates.all, period, frequency !== undefined, legs.length === 3);
    const zeros = () => legs.map(() => 0);
    this.state = chip.state.plain(`${key}.bridge`, { supply, open: 0, duty: zeros(), onClocks: zeros(), window: 0 });
    widen(this.state, 'supply', 'window');
  }

  /** Ends a step over the span. Gives a leg whose switches were both on in it. */
  readonly endStep = (): Leg | undefined => {
    const { a, b, c, state, span } = this;
    state.window += span.to - span.from;
    let shorted = this.endLeg(a, 0, a);
    shorted = this.endLeg(b, 1, shorted);
    shorted = this.endLeg(c, 2, shorted);
    if (this.gates.forget() === true) this.moved = true;
    return shorted.shortedAt === Infinity ? undefined : shorted;
  };

  /** Follows a regular step. At the end of a whole cycle it updates the duties. */
  readonly followCycle = (): void => {
    const { state, cadence } = this;
    const { period, cycleEnd } = cadence.state;
    cadence.follow(this.moved);
    if (this.clock.now < cycleEnd) return;
    const { duty, onClocks } = state;
    const isWhole = state.window === period;
    for (let i = 0; i < duty.length; i++) {
      if (isWhole) duty[i] = onClocks[i] / period;
      onClocks[i] = 0;
    }
    state.window = 0;
    this.moved = false;
  };

  /** Gives whichever of two legs was shorted first. @inline */
  private endLeg(leg: Leg | undefined, index: number, other: Leg): Leg {
    if (leg === undefined) return other;
    leg.endStep();
    this.state.onClocks[index] += leg.onClocks;
    return leg.shortedAt < other.shortedAt ? leg : other;
  }

  save(): SavedBridge {
    const { gates, legs, cadence, moved } = this;
    return {
      gates: gates.all.map((gate) => gate.save(this.clock.now)),
      deadUntil: legs.map(({ deadUntil }) => deadUntil),
      cadence: { ...cadence.state },
      moved,
    };
  }

  load({ gates, deadUntil, cadence, moved }: SavedBridge): void {
    for (const [i, gate] of this.gates.all.entries()) gate.load(gates[i], this.clock.now);
    for (const [i, leg] of this.legs.entries()) leg.deadUntil = deadUntil[i];
    Object.assign(this.cadence.state, cadence);
    this.moved = moved;
  }

  /** Version 1 kept no edges. This makes up one pulse for each gate, with the on-time that it has had since the step. */
  loadMarks(since: number, marks: readonly Marks[]): void {
    const { now } = this.clock;
    const gates = this.gates.all.map((gate) => {
      const leg = this.legs.findIndex(({ high, low }) => high === gate || low === gate);
      const upper = this.legs[leg]?.high === gate;
      const on = gate.activeClocks(now) - ((upper ? marks[leg]?.highMark : marks[leg]?.lowMark) ?? Number.NaN);
      if (Number.isNaN(on)) return gate.pulse();
      return upper ? gate.pulse(since, since + on, now) : gate.pulse(now - on, now, now);
    });
    this.load({ gates, deadUntil: this.legs.map(() => -1), cadence: this.cadence.initial(), moved: false });
  }
}
