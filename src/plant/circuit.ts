import { ROOT3 } from './phasor.js';
import { Interval, spreadOver, type Windings, X } from './variables.js';

/** The direction of each leg in the stator's frame, for three phases in a star and for an armature. */
const STAR = { cos: Float64Array.of(1, -0.5, -0.5), sin: Float64Array.of(0, ROOT3 / 2, -ROOT3 / 2) };
const ARMATURE = { cos: Float64Array.of(1, -1, 0), sin: Float64Array.of(0, 0, 0) };

/**
 * The voltage on the windings in an interval. Its ripple is told by the volt-seconds that it is ahead of its mean,
 * which are zero at both ends: their mean, their first and second moments about the middle, and their covariance.
 */
export class Voltage {
  alpha = Number.NaN;
  beta = Number.NaN;
  rippleAlpha = Number.NaN;
  rippleBeta = Number.NaN;
  momentAlpha = Number.NaN;
  momentBeta = Number.NaN;
  curveAlpha = Number.NaN;
  curveBeta = Number.NaN;
  alphaVariance = Number.NaN;
  covariance = Number.NaN;
  betaVariance = Number.NaN;
}

/**
 * The equation that all motors share, d(L i)/dt = v - R i - e, over one interval. It is exact for a steady voltage
 * and any time constant, and of the second order in the ripple and in the rotor's angle.
 */
export class Circuit {
  readonly interval = new Interval();
  readonly voltage = new Voltage();
  readonly cos: Float64Array;
  readonly sin: Float64Array;
  /** Power for each volt and ampere in the stator's frame, and its inverse. */
  readonly phases: number;
  readonly perPhases: number;
  readonly leastInductance: number;
  readonly perLeastInductance: number;
  /** The same directions: the second leg has the cosine -pull, and the third what makes their sum 0. */
  readonly pull: number;
  readonly across: number;
  /** The final current, and what a volt adds to it: a symmetric matrix. */
  alpha = Number.NaN;
  beta = Number.NaN;
  alphaGain = Number.NaN;
  crossGain = Number.NaN;
  betaGain = Number.NaN;
  /** The inverse of the inductance in the middle of the interval. */
  alphaPerFlux = Number.NaN;
  crossPerFlux = Number.NaN;
  betaPerFlux = Number.NaN;
  /** The mean current is the first, plus a matrix of weights times its change, plus the bow. */
  weight = Number.NaN;
  weightCos = Number.NaN;
  weightSin = Number.NaN;
  spread = Number.NaN;
  bowAlpha = Number.NaN;
  bowBeta = Number.NaN;
  /** Of the current in the interval. */
  alphaVariance = Number.NaN;
  covariance = Number.NaN;
  betaVariance = Number.NaN;
  /** Amperes a second, after `findSlope`. */
  alphaSlope = Number.NaN;
  betaSlope = Number.NaN;
  private readonly inductance: number;
  private readonly perDeterminant: number;
  private readonly saliencySquared: number;
  private readonly rotorResistance: number;
  /** A field that dies away induces a voltage across itself, as if it turned at this speed. */
  private readonly fading: number;

  constructor(readonly windings: Windings) {
    const { polePairs, inductance, saliency, decay } = windings;
    ({ cos: this.cos, sin: this.sin } = polePairs === 0 ? ARMATURE : STAR);
    this.phases = polePairs === 0 ? 1 : 1.5;
    this.perPhases = 1 / this.phases;
    this.leastInductance = inductance - Math.abs(saliency);
    this.perLeastInductance = 1 / this.leastInductance;
    this.pull = -this.cos[1];
    this.across = this.sin[1];
    this.inductance = inductance;
    this.saliencySquared = saliency * saliency;
    this.perDeterminant = 1 / (inductance * inductance - saliency * saliency);
    this.rotorResistance = windings.rotorResistance;
    this.fading = decay === 0 ? 0 : decay / polePairs;
  }

  /** Finds the final current. The angle in `to`, the voltage and the interval's inputs are set already. @inline */
  solve(from: Float64Array, to: Float64Array): void {
    const { interval, voltage, inductance, fading, perDeterminant } = this;
    this.windings.turn(from, to, interval);
    const { seconds, speed, speedChange, fieldAlpha, fieldBeta } = interval;
    const drop = (interval.resistance + this.rotorResistance) * seconds;
    const constants = drop * inductance * perDeterminant;
    const spread = spreadOver(constants);
    const weight = 0.5 + constants * spread;
    const middleCos = 0.5 * (from[X.SALIENT_COS] + to[X.SALIENT_COS]);
    const middleSin = 0.5 * (from[X.SALIENT_SIN] + to[X.SALIENT_SIN]);
    const alphaPerFlux = (inductance - middleCos) * perDeterminant;
    const betaPerFlux = (inductance + middleCos) * perDeterminant;
    const crossPerFlux = -middleSin * perDeterminant;
    // Each axis has a time constant, and so a weight, of its own.
    const skew = spread * drop * perDeterminant;
    const salient = 1 - skew * drop;
    const cos = salient * from[X.SALIENT_COS];
    const sin = salient * from[X.SALIENT_SIN];
    const finalCos = salient * to[X.SALIENT_COS];
    const finalSin = salient * to[X.SALIENT_SIN];

    // The current bows as the induced voltage moves, and with the ripple and its drop in the resistance.
    const turnAlpha = to[X.FIELD_ALPHA] - from[X.FIELD_ALPHA];
    const turnBeta = to[X.FIELD_BETA] - from[X.FIELD_BETA];
    const bend = spread * seconds;
    const moveAlpha = speed * turnAlpha - fading * turnBeta + speedChange * fieldAlpha;
    const moveBeta = speed * turnBeta + fading * turnAlpha + speedChange * fieldBeta;
    const fluxAlpha =
      bend * moveAlpha + voltage.rippleAlpha + constants * (voltage.momentAlpha + constants * voltage.curveAlpha);
    const fluxBeta =
      bend * moveBeta + voltage.rippleBeta + constants * (voltage.momentBeta + constants * voltage.curveBeta);
    const bowAlpha = alphaPerFlux * fluxAlpha + crossPerFlux * fluxBeta;
    const bowBeta = crossPerFlux * fluxAlpha + betaPerFlux * fluxBeta;

    const alpha = from[X.ALPHA];
    const beta = from[X.BETA];
    const kept = inductance - (1 - weight) * drop;
    const netAlpha = seconds * (voltage.alpha - speed * fieldAlpha + fading * fieldBeta) - drop * bowAlpha;
    const netBeta = seconds * (voltage.beta - speed * fieldBeta - fading * fieldAlpha) - drop * bowBeta;
    const linkedAlpha = (kept + cos) * alpha + sin * beta + netAlpha;
    const linkedBeta = (kept - cos) * beta + sin * alpha + netBeta;
    const damped = inductance + weight * drop;
    const inverse = 1 / (damped * damped - salient * salient * this.saliencySquared);
    const perAlpha = (damped - finalCos) * inverse;
    const perBeta = (damped + finalCos) * inverse;
    const perCross = -finalSin * inverse;
    this.alpha = perAlpha * linkedAlpha + perCross * linkedBeta;
    this.beta = perCross * linkedAlpha + perBeta * linkedBeta;
    this.alphaGain = seconds * perAlpha;
    this.crossGain = seconds * perCross;
    this.betaGain = seconds * perBeta;
    this.alphaPerFlux = alphaPerFlux;
    this.crossPerFlux = crossPerFlux;
    this.betaPerFlux = betaPerFlux;
    this.weight = weight;
    this.weightCos = -skew * middleCos;
    this.weightSin = -skew * middleSin;
    this.spread = spread;
    this.bowAlpha = bowAlpha;
    this.bowBeta = bowBeta;
  }

  /** Works out the mean and the variance of the current that `solve` has found. @inline */
  average(from: Float64Array): void {
    const {
      interval,
      voltage,
      spread,
      weight,
      weightCos,
      weightSin,
      alphaPerFlux: a,
      crossPerFlux: c,
      betaPerFlux: b,
    } = this;
    const changeAlpha = this.alpha - from[X.ALPHA];
    const changeBeta = this.beta - from[X.BETA];
    interval.alpha = from[X.ALPHA] + (weight + weightCos) * changeAlpha + weightSin * changeBeta + this.bowAlpha;
    interval.beta = from[X.BETA] + (weight - weightCos) * changeBeta + weightSin * changeAlpha + this.bowBeta;
    const momentAlpha = a * voltage.momentAlpha + c * voltage.momentBeta;
    const momentBeta = c * voltage.momentAlpha + b * voltage.momentBeta;
    const leanAlpha = spread * changeAlpha + momentAlpha;
    const leanBeta = spread * changeBeta + momentBeta;
    interval.leanAlpha = changeAlpha * (1 / 12) + momentAlpha;
    interval.leanBeta = changeBeta * (1 / 12) + momentBeta;
    const aa = a * voltage.alphaVariance + c * voltage.covariance;
    const ab = a * voltage.covariance + c * voltage.betaVariance;
    const ba = c * voltage.alphaVariance + b * voltage.covariance;
    const bb = c * voltage.covariance + b * voltage.betaVariance;
    this.alphaVariance = aa * a + ab * c + changeAlpha * (leanAlpha + momentAlpha);
    this.covariance = aa * c + ab * b + changeAlpha * leanBeta + changeBeta * momentAlpha;
    this.betaVariance = ba * c + bb * b + changeBeta * (leanBeta + momentBeta);
  }

  /**
   * Follows `average`. Puts the current and the torque into `to`, and the torque, heat and power into the interval.
   * @inline
   */
  finish(from: Float64Array, to: Float64Array): void {
    const { interval, windings, phases, alpha: finalAlpha, beta: finalBeta } = this;
    windings.magnetize?.(from, to, interval);
    const { alpha, beta, leanAlpha, leanBeta, fieldAlpha, fieldBeta } = interval;
    const firstAlpha = from[X.ALPHA];
    const firstBeta = from[X.BETA];
    const cos = from[X.SALIENT_COS];
    const sin = from[X.SALIENT_SIN];
    const finalCos = to[X.SALIENT_COS];
    const finalSin = to[X.SALIENT_SIN];
    const { polePairs } = windings;

    const turnAlpha = to[X.FIELD_ALPHA] - from[X.FIELD_ALPHA];
    const turnBeta = to[X.FIELD_BETA] - from[X.FIELD_BETA];
    const alphaSquare = alpha * alpha + this.alphaVariance;
    const betaSquare = beta * beta + this.betaVariance;
    const aligning = fieldAlpha * alpha + fieldBeta * beta + turnAlpha * leanAlpha + turnBeta * leanBeta;
    const arc = polePairs * interval.speed * interval.seconds;
    const chord =
      (cos + finalCos) * (alpha * beta + this.covariance) - 0.5 * (sin + finalSin) * (alphaSquare - betaSquare);
    const reluctance =
      chord * (1 + arc * arc * (1 / 3)) +
      2 * (finalCos - cos) * (alpha * leanBeta + beta * leanAlpha) -
      2 * (finalSin - sin) * (alpha * leanAlpha - beta * leanBeta);
    const torque = phases * (aligning + polePairs * reluctance);
    const square = phases * (alphaSquare + betaSquare);

    const firstSplit = firstAlpha * firstAlpha - firstBeta * firstBeta;
    const finalSplit = finalAlpha * finalAlpha - finalBeta * finalBeta;
    const firstCross = 2 * firstAlpha * firstBeta;
    const finalCross = 2 * finalAlpha * finalBeta;
    const grown = finalAlpha * finalAlpha + finalBeta * finalBeta - firstAlpha * firstAlpha - firstBeta * firstBeta;
    const stored =
      this.inductance * grown + finalCos * finalSplit + finalSin * finalCross - cos * firstSplit - sin * firstCross;
    const fed = this.fading * (fieldAlpha * beta - fieldBeta * alpha + turnAlpha * leanBeta - turnBeta * leanAlpha);
    interval.torque = torque;
    interval.heat = interval.resistance * square;
    interval.power =
      interval.heat +
      this.rotorResistance * square +
      torque * interval.speed +
      phases * (fed + (0.5 * stored) / interval.seconds);
    to[X.ALPHA] = finalAlpha;
    to[X.BETA] = finalBeta;
    const finalAligning = to[X.FIELD_ALPHA] * finalAlpha + to[X.FIELD_BETA] * finalBeta;
    to[X.TORQUE] = phases * (finalAligning + polePairs * (finalCos * finalCross - finalSin * finalSplit));
  }

  /** How fast the current changes at a state, under the legs' voltages and with the interval's resistance. @inline */
  findSlope(x: Float64Array, volts: Float64Array): void {
    this.combine(volts);
    const { voltage, inductance, fading, perDeterminant } = this;
    const resistance = this.interval.resistance + this.rotorResistance;
    const alpha = x[X.ALPHA];
    const beta = x[X.BETA];
    const cos = x[X.SALIENT_COS];
    const sin = x[X.SALIENT_SIN];
    const speed = x[X.SPEED];
    const twice = 2 * this.windings.polePairs;
    const inducedAlpha = speed * (x[X.FIELD_ALPHA] + twice * (cos * beta - sin * alpha)) - fading * x[X.FIELD_BETA];
    const inducedBeta = speed * (x[X.FIELD_BETA] + twice * (cos * alpha + sin * beta)) + fading * x[X.FIELD_ALPHA];
    const netAlpha = (voltage.alpha - resistance * alpha - inducedAlpha) * perDeterminant;
    const netBeta = (voltage.beta - resistance * beta - inducedBeta) * perDeterminant;
    this.alphaSlope = (inductance - cos) * netAlpha - sin * netBeta;
    this.betaSlope = (inductance + cos) * netBeta - sin * netAlpha;
  }

  /** Sets a steady voltage from those of the legs. */
  apply(volts: Float64Array): void {
    const { voltage } = this;
    this.combine(volts);
    voltage.rippleAlpha = voltage.rippleBeta = voltage.momentAlpha = voltage.momentBeta = 0;
    voltage.curveAlpha = voltage.curveBeta = voltage.alphaVariance = voltage.covariance = voltage.betaVariance = 0;
  }

  private combine(volts: Float64Array): void {
    const { voltage, pull, across, perPhases } = this;
    voltage.alpha = perPhases * (volts[0] - pull * volts[1] - (1 - pull) * volts[2]);
    voltage.beta = perPhases * across * (volts[1] - volts[2]);
  }
}
