import { KeyError } from '../base/key-path.js';
import { widen } from '../base/widen.js';
import type { Chip } from '../chip/chip.js';
import { TURN } from './phasor.js';
import type { LoadDescription, ShaftDescription } from './plant-description.js';
import { type Interval, X } from './variables.js';

/**
 * The rotor and its load. The angle's course through a step is settled at the step's start, from the speed and the
 * acceleration. So a sensor's edges can be scheduled, and they agree with the angle exactly.
 */
export class Shaft {
  readonly state: {
    load: number;
    stalled: boolean;
    /** In rad/s: how fast the angle moves in this step. */
    rate: number;
  };
  /** What turns with the rotor. */
  readonly inertia: number;
  /** The load holds its speed, whatever the torque. */
  readonly held: boolean;
  /** The load has a speed of its own, at the far end of a spring. */
  readonly elastic: boolean;
  /** In seconds: the fastest response that the shaft has without the motor. */
  readonly timeConstant: number;
  private readonly perInertia: number;
  private readonly perLoadInertia: number;
  private readonly friction: number;
  private readonly viscous: number;
  private readonly fan: number;
  private readonly stiffness: number;
  private readonly damping: number;

  constructor({ state }: Chip, key: string, description: ShaftDescription, load: LoadDescription) {
    const { friction = 0, viscous = 0, fan = 0 } = description;
    const { inertia = 0, stiffness = 0, damping = 0 } = load;
    this.held = load.speed !== undefined;
    this.elastic = stiffness > 0;
    if (this.elastic && !this.held && inertia === 0) {
      throw new KeyError(
        ['load', 'stiffness'],
        'an elastic shaft needs a load with an inertia, or one that holds a speed',
      );
    }
    if (damping > 0 && !this.elastic) throw new KeyError(['load', 'damping'], 'this needs a stiffness');
    this.state = state.plain(`${key}.shaft`, { load: 0, stalled: false, rate: description.speed ?? 0 });
    widen(this.state, 'load', 'rate');
    this.inertia = description.inertia + (this.elastic ? 0 : inertia);
    this.perInertia = 1 / this.inertia;
    this.perLoadInertia = this.elastic && !this.held ? 1 / inertia : 0;
    this.friction = friction;
    this.viscous = viscous;
    this.fan = fan;
    this.stiffness = stiffness;
    this.damping = damping;
    const reduced = 1 / (this.perInertia + this.perLoadInertia);
    this.timeConstant = Math.min(this.inertia / viscous, Math.sqrt(reduced / stiffness), reduced / damping);
  }

  /** Sets the angle at the end of an interval, and the speed in it, from the state at the start of the step. @inline */
  turn(origin: Float64Array, to: Float64Array, interval: Interval): void {
    const { offset, seconds } = interval;
    interval.speedChange = origin[X.ACCELERATION] * seconds;
    interval.speed = origin[X.SPEED] + origin[X.ACCELERATION] * (offset + 0.5 * seconds);
    to[X.ANGLE] = origin[X.ANGLE] + this.state.rate * (offset + seconds) * (1 / TURN);
  }

  /** Corrects `turn` for a piece of a step, by the speed and the torque at the start of the piece. */
  follow(origin: Float64Array, first: Float64Array, interval: Interval): void {
    const speed = origin[X.SPEED];
    if (speed === 0 || (this.held && !this.elastic)) return;
    const load = this.elastic ? origin[X.HOLDING] : this.state.load;
    const drag = this.friction * Math.sign(speed) + speed * (this.viscous + this.fan * Math.abs(speed));
    const gained = (interval.impulse - (load + drag) * interval.offset) * this.perInertia;
    interval.speedChange = (first[X.TORQUE] - load - drag) * interval.seconds * this.perInertia;
    interval.speed = speed + gained + 0.5 * interval.speedChange;
  }

  /** @inline */
  accelerate(from: Float64Array, to: Float64Array, interval: Interval): void {
    const { seconds, speed, torque } = interval;
    const drag = speed * (this.viscous + this.fan * Math.abs(speed));
    to[X.TURNS] = from[X.TURNS];
    to[X.LOAD_SPEED] = from[X.LOAD_SPEED];
    to[X.HOLDING] = this.state.load;
    if (this.elastic) this.twist(from, to, interval);
    const perTorque = seconds * this.perInertia;
    const free = from[X.SPEED] + (torque - to[X.HOLDING] - drag) * perTorque;
    // Dry friction can stop the shaft, but never turn it back.
    const braking = this.friction * perTorque;
    if (this.held && !this.elastic) {
      to[X.SPEED] = from[X.SPEED];
      to[X.ACCELERATION] = 0;
      to[X.HOLDING] = torque - drag - this.friction * Math.sign(speed);
    } else if (this.state.stalled || Math.abs(free) <= braking) {
      to[X.SPEED] = to[X.ACCELERATION] = 0;
    } else {
      to[X.SPEED] = free > 0 ? free - braking : free + braking;
      to[X.ACCELERATION] = (to[X.SPEED] - from[X.SPEED]) / seconds;
    }
    if (!this.elastic) return;
    const slips = from[X.SPEED] - from[X.LOAD_SPEED] + to[X.SPEED] - to[X.LOAD_SPEED];
    to[X.TWIST] = from[X.TWIST] + 0.5 * seconds * slips;
  }

  /** Moves the load by the spring's torque in the middle of the step, which the rotor then has to hold. */
  private twist(from: Float64Array, to: Float64Array, { seconds, speed }: Interval): void {
    const { load } = this.state;
    const perTorque = seconds * this.perLoadInertia;
    const spring = this.stiffness * (from[X.TWIST] + 0.5 * seconds * (from[X.SPEED] - from[X.LOAD_SPEED]));
    const slip = speed - from[X.LOAD_SPEED] - 0.5 * (spring - load) * perTorque;
    const torque = spring + (this.damping * slip) / (1 + 0.5 * this.damping * perTorque);
    to[X.LOAD_SPEED] = from[X.LOAD_SPEED] + (torque - load) * perTorque;
    to[X.HOLDING] = torque;
  }
}
