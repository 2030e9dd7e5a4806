import { KeyError, underKey } from '../base/key-path.js';
import { formatSeconds, parseCycles } from '../base/quantities.js';
import type { PlantDescription } from './plant-description.js';
import { resistanceOf } from './ratings.js';
import type { Shaft } from './shaft.js';
import { type Windings, X } from './variables.js';

const SWITCHING_STEPS = 4;
/** A step may last this share of the shaft's fastest time constant to be accurate, and that to be stable. */
const ACCURATE_SHARE = 0.08;
const STABLE_SHARE = 0.25;
/** In seconds. No real shaft responds faster than the first, and a slow PWM still gets a step after the second. */
const IMPLAUSIBLE = 100e-6;
const USUAL_LONGEST = 250e-6;
/** In rad/s: about a million rpm. */
const RUNAWAY = 1e5;

/** How long a step may be. The windings are right at any, but they see the shaft's speed as it was foreseen. */
export class StepLimits {
  /** In rad/s. */
  readonly speed: number;
  private readonly clocks: number;
  private readonly inertia: number;
  private readonly resistance: number;
  private readonly inductance: number;
  private readonly cage: boolean;

  /** `period` is the PWM's in clocks, as the board has it. */
  constructor(
    description: PlantDescription,
    windings: Windings,
    shaft: Shaft,
    period: number,
    private readonly hz: number,
  ) {
    const { step, fidelity, motor, bridge } = description;
    const { coupling, polePairs, decay } = windings;
    const parts = fidelity === 'switching' ? SWITCHING_STEPS : 1;
    const given = step === undefined ? undefined : underKey(['step'], () => parseCycles(step, hz));
    if (given !== undefined && given < 1) throw new KeyError(['step'], 'a step must last one clock or more');
    const nominal = given ?? Math.ceil(period / parts);
    const free = !shaft.held || shaft.elastic;
    this.cage = decay > 0;
    this.inertia = free ? shaft.inertia : Infinity;
    this.resistance = windings.rotorResistance || resistanceOf(motor);
    this.inductance = windings.inductance - Math.abs(windings.saliency);

    const response = Math.min(this.responseTo(coupling), free ? shaft.timeConstant : Infinity);
    if (response < IMPLAUSIBLE && nominal > STABLE_SHARE * response * hz) {
      const advice = `give a step under ${formatSeconds(STABLE_SHARE * response)}, or more inertia`;
      throw new KeyError(['shaft', 'inertia'], `this shaft responds too fast for the plant's step: ${advice}`);
    }
    // A rotor swings about the field of the most current that the supply can drive.
    const stiffness = (polePairs * Math.sqrt(coupling) * bridge.supply) / (2 * this.resistance);
    const accurate = ACCURATE_SHARE * Math.min(response, 2 * Math.sqrt(this.inertia / stiffness), 1 / decay) * hz;
    const wanted = given ?? Math.max(nominal, (USUAL_LONGEST * hz) / parts);
    this.clocks = Math.max(1, Math.floor(Math.min(wanted, accurate)));
    // Past one electrical radian in a step, a bridge can no longer follow the rotor.
    this.speed = Math.min(RUNAWAY, hz / (nominal * polePairs));
  }

  /** In clocks. A cage's shaft responds as fast as its present field lets it. @inline */
  longestAt(x: Float64Array): number {
    if (this.cage === false) return this.clocks;
    const response = this.responseTo(1.5 * (x[X.FIELD_ALPHA] * x[X.FIELD_ALPHA] + x[X.FIELD_BETA] * x[X.FIELD_BETA]));
    return Math.max(1, Math.floor(Math.min(this.clocks, ACCURATE_SHARE * response * this.hz)));
  }

  describeRunaway(x: Float64Array): string {
    if (!x.every(Number.isFinite)) return 'the model has left the range of numbers: check the supply and the load';
    const speed = `the speed has reached ${x[X.SPEED].toPrecision(4)} rad/s`;
    if (Math.abs(x[X.SPEED]) > RUNAWAY) return `the model is unstable: ${speed}`;
    return `${speed}, but this step follows the rotor only up to ${this.speed.toPrecision(4)}: give a shorter step`;
  }

  private responseTo(coupling: number): number {
    const share = this.inertia / coupling;
    return Math.max(share * this.resistance, Math.sqrt(share * this.inductance));
  }
}
