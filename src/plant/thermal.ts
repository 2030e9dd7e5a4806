import { InputError } from '../base/errors.js';
import type { ThermalDescription } from './plant-description.js';
import { type Interval, X } from './variables.js';

/** A motor's resistance is given for this temperature, in °C. */
const REFERENCE = 25;
const COPPER = 0.00385;

/** The windings as one body that the air cools. With no description they stay as they are. */
export class Thermal {
  readonly ambient: number;
  private readonly perCapacity: number;
  private readonly conductance: number;
  private readonly coefficient: number;

  constructor(
    private readonly resistance: number,
    description: ThermalDescription | undefined,
  ) {
    this.ambient = description?.ambient ?? REFERENCE;
    const { capacity, timeConstant } = description ?? {};
    if (description && (capacity === undefined) === (timeConstant === undefined)) {
      throw new InputError('give either capacity or timeConstant');
    }
    this.perCapacity = description ? 1 / (capacity ?? (timeConstant ?? 0) / description.resistance) : 0;
    this.conductance = description ? 1 / description.resistance : 0;
    this.coefficient = description?.coefficient ?? COPPER;
  }

  resist(x: Float64Array, interval: Interval): void {
    interval.resistance = this.resistance * (1 + this.coefficient * (x[X.TEMPERATURE] - REFERENCE));
  }

  /** @inline */
  warm(from: Float64Array, to: Float64Array, { seconds, heat }: Interval): void {
    const { conductance } = this;
    const perWatt = seconds * this.perCapacity;
    const net = heat - conductance * (from[X.TEMPERATURE] - this.ambient);
    to[X.TEMPERATURE] = from[X.TEMPERATURE] + (net * perWatt) / (1 + conductance * perWatt);
  }
}
