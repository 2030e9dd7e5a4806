import type { Clock } from '../simulation/clock.js';
import { type Ripple, Stretch } from '../simulation/gauge.js';
import type { AnalogSignal, Signal } from '../simulation/signals.js';
import type { Drive } from './drive.js';
import type { AnalogSensorDescription, Measured } from './plant-description.js';

const PHASE_OF: Partial<Record<Measured, number>> = { current: 0, ia: 0, ib: 1, ic: 2 };
const NO_PHASE = -1;
/** The deviation of the sum of four random bytes. */
const BYTES_DEVIATION = Math.sqrt((256 * 256 - 1) / 3);

export function mix(value: number): number {
  const a = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const b = Math.imul(a ^ (a >>> 13), 0xc2b2ae35);
  return b ^ (b >>> 16);
}

type Wiring = {
  readonly name: Measured;
  readonly quantity: AnalogSignal;
  readonly lost: Signal;
  readonly seed: number;
};

/** Turns one of a motor's signals into volts. */
export class AnalogSensor {
  volts = Number.NaN;
  private readonly quantity: AnalogSignal;
  private readonly lost: Signal;
  private readonly seed: number;
  private readonly gain: number;
  private readonly offset: number;
  private readonly noisePerCount: number;
  /** The phase whose current it measures, and the direction of that. */
  private readonly phase: number;
  private readonly cos: number;
  private readonly sin: number;
  /** The upper half of the clock, and the seed with that mixed in. */
  private era = -1;
  private eraSeed = 0;

  constructor(
    private readonly clock: Clock,
    private readonly drive: Drive,
    { name, quantity, lost, seed }: Wiring,
    { gain, offset = 0, noise = 0 }: AnalogSensorDescription,
  ) {
    const phase = PHASE_OF[name];
    this.quantity = quantity;
    this.lost = lost;
    this.seed = seed;
    this.gain = gain;
    this.offset = offset;
    this.noisePerCount = noise / BYTES_DEVIATION;
    this.phase = phase ?? NO_PHASE;
    this.cos = drive.solver.circuit.cos[phase ?? 0];
    this.sin = drive.solver.circuit.sin[phase ?? 0];
  }

  /** Leaves the present reading in `volts`. A fraction that it gave back would be allocated. */
  measure(): void {
    const { drive } = this;
    const { solver } = drive;
    const noise = this.noise();
    const offset = this.offset + this.noisePerCount * noise;
    if (this.lost.level === 1) {
      this.volts = 0;
    } else if (this.phase === NO_PHASE) {
      this.volts = offset + this.gain * this.quantity.read();
    } else {
      drive.findCurrent();
      this.volts = offset + this.gain * (this.cos * solver.alpha + this.sin * solver.beta);
    }
  }

  /** The course of the quantity, as the pin has it but for the noise. */
  ripple(): Ripple | undefined {
    const { ripple } = this.quantity;
    if (ripple === undefined) return undefined;
    const scaled = new Stretch();
    const volts = (value: number) => (this.lost.level ? 0 : this.offset + this.gain * value);
    return {
      ...ripple,
      follow: (taker) =>
        ripple.follow({
          unfinished: taker.unfinished,
          add(stretch, finished) {
            Object.assign(scaled, stretch);
            scaled.first = volts(stretch.first);
            scaled.mean = volts(stretch.mean);
            scaled.last = volts(stretch.last);
            taker.add(scaled, finished);
          },
        }),
    };
  }

  /** Nearly normal. It depends on the clock alone, so a reading uses none of it up. @inline */
  private noise(): number {
    const { now } = this.clock;
    const era = (now * 2 ** -32) | 0;
    if (era !== this.era) {
      this.era = era;
      this.eraSeed = mix(this.seed + era);
    }
    const bits = mix(this.eraSeed ^ now);
    return (bits & 0xff) + ((bits >> 8) & 0xff) + ((bits >> 16) & 0xff) + (bits >>> 24) - 510;
  }
}
