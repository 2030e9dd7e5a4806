import { widen } from '../base/widen.js';
import type { Chip } from '../chip/chip.js';
import type { WarningLog } from '../chip/warning-log.js';
import type { Clock } from '../simulation/clock.js';
import type { Gate } from './gates.js';

/** The pins' period may differ from the board's by this share: a timer's period is a whole number of its counts. */
const TOLERANCE = 0.02;
/** So many cycles in a row must differ, since firmware may start a timer before it sets the period. */
const PATIENCE = 4;
/** Pins that switch this many times more slowly than the board says are commutating, and not modulating. */
const COMMUTATION = 20;

export type CadenceState = { period: number; cycleEnd: number; oddCycles: number };

const hertz = (frequency: number) =>
  frequency >= 1000 ? `${+(frequency / 1000).toPrecision(4)} kHz` : `${+frequency.toPrecision(4)} Hz`;

/** The PWM's cycles, as the pins show them. The plant's steps divide them evenly. */
export class Cadence {
  readonly state: CadenceState;
  private readonly clock: Clock;
  private readonly warnings: WarningLog;

  /** `nominal` is the period until the pins show one, and `stated` tells whether the board gave it. */
  constructor(
    { clock, warnings }: Chip,
    private readonly name: string,
    private readonly gates: readonly Gate[],
    readonly nominal: number,
    private readonly stated: boolean,
    private readonly commutated: boolean,
  ) {
    this.clock = clock;
    this.warnings = warnings;
    this.state = widen(this.initial(), 'period', 'cycleEnd');
  }

  initial(): CadenceState {
    return { period: this.nominal, cycleEnd: this.nominal, oddCycles: 0 };
  }

  /** Looks at the pins at a regular step. `moved` tells whether they have switched in the cycle. */
  readonly follow = (moved: boolean): void => {
    const { state, gates } = this;
    const { now } = this.clock;
    const ended = now >= state.cycleEnd;
    let period = Infinity;
    for (let i = 0; i < gates.length; i++) {
      const trace = gates[i];
      if (trace.period === 0 || trace.period >= period) continue;
      period = trace.period;
      state.cycleEnd = trace.cycleEnd;
    }
    if (period === Infinity) {
      if (!ended) return;
      period = this.heard();
      state.cycleEnd = now + period;
    }
    state.period = period;
    if (!ended || !this.stated) return;
    if (moved === false || Math.abs(period - this.nominal) <= TOLERANCE * period) state.oddCycles = 0;
    else if (state.oddCycles < PATIENCE && ++state.oddCycles === PATIENCE) this.warn();
  };

  /** The period of pins that no PWM channel drives. */
  private heard(): number {
    const { gates, state } = this;
    const slowest = this.commutated ? COMMUTATION * this.nominal : Infinity;
    let shortest = slowest;
    for (let i = 0; i < gates.length; i++) {
      const { period } = gates[i].rhythm;
      if (period > 0 && period < shortest) shortest = period;
    }
    if (shortest === slowest) return state.period;
    return Math.abs(shortest - this.nominal) <= TOLERANCE * shortest ? this.nominal : shortest;
  }

  private warn(): void {
    const { clock, name } = this;
    const [seen, said] = [this.state.period, this.nominal].map((period) => hertz(clock.hz / period));
    const message = `${name}: the bridge's pins switch at ${seen}, but the board gives its frequency as ${said}; the plant follows the pins`;
    this.warnings.once('plant', message, `${name}.frequency`);
  }
}
