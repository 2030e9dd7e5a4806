import type { InterruptSource } from '../chip/interrupts.js';
import type { RegisterFile } from '../chip/registers.js';
import { SFR } from '../chip/sfr.js';
import type { Unit, UnitContext } from '../chip/unit.js';
import { type Clock, type ClockEvent, NEVER } from '../simulation/clock.js';
import { lastTick, RANGE } from './timer-parts.js';

const enum Isnc {
  RTCIR = 1,
  RTCIE = 2,
  PLLIR = 4,
  PLLIE = 8,
  REQUESTS = RTCIR | PLLIR,
  BITS = 0xf,
}

/** The upper bit of SYSCON2.PDCON. */
const OFF_IN_POWER_DOWN = 0x20;
/** T14 counts every 256th period of the oscillator. */
const DIVIDER = 256;
/** CPU clocks in a period of the oscillator, by RP0H.CLKCFG. */
const CLOCK_FACTORS = [2.5, 0.5, 1.5, 1, 5, 2, 3, 4];

/** The state of a clock that has counted nothing by the time `now`, with the start-up configuration `rp0h`. */
export function rtcAt(now: number, rp0h: number) {
  const step = DIVIDER * CLOCK_FACTORS[(rp0h >> 5) & 7];
  // The counts are those before the tick at the clock `next`.
  return { T14: 0, T14REL: 0, RTCL: 0, RTCH: 0, step, next: lastTick(now, step) + step };
}

/** The real-time clock, and the sub-node through which it requests XP3. A reset leaves its counts alone. */
export class Rtc implements Unit {
  private readonly state: ReturnType<typeof rtcAt>;
  private readonly clock: Clock;
  private readonly registers: RegisterFile;
  private readonly request: InterruptSource;
  private readonly overflow: ClockEvent;

  constructor({ clock, registers, interrupts, state }: UnitContext) {
    this.clock = clock;
    this.registers = registers;
    this.state = state.plain('rtc', rtcAt(0, 0));
    this.request = interrupts.source('XP3');
    this.overflow = clock.event('rtc', () => this.sync());
    for (const name of ['T14', 'T14REL', 'RTCL', 'RTCH'] as const) {
      registers.define(SFR[name], {
        read: () => {
          this.sync();
          return this.state[name];
        },
        write: (value) => {
          this.sync();
          this.state[name] = value;
          this.plan();
        },
      });
    }
    registers.define(SFR.ISNC, {
      read: () => {
        this.sync();
        return registers.get(SFR.ISNC);
      },
      write: (value, mask) => {
        this.sync();
        const written = mask | ~Isnc.REQUESTS;
        this.setFlags(((registers.get(SFR.ISNC) & ~written) | (value & written)) & Isnc.BITS);
      },
    });
  }

  /** The end of a hardware reset, which has chosen the ratio of the CPU's clock to the oscillator's. */
  start(): void {
    this.sync();
    const { step, next } = rtcAt(this.clock.now, this.registers.get(SFR.RP0H));
    Object.assign(this.state, { step, next });
  }

  reset(): void {
    const { state } = this;
    if (state.next === NEVER) state.next = lastTick(this.clock.now, state.step) + state.step;
    this.plan();
  }

  freeze(): void {
    this.sync();
    if (this.registers.get(SFR.SYSCON2) & OFF_IN_POWER_DOWN) this.state.next = NEVER;
    this.overflow.cancel();
  }

  private sync(): void {
    const { state } = this;
    if (this.clock.now < state.next) return;
    const ticks = Math.floor((this.clock.now - state.next) / state.step) + 1;
    state.next += ticks * state.step;
    state.T14 += ticks;
    if (state.T14 < RANGE) return;
    const lap = RANGE - state.T14REL;
    const beyond = state.T14 - RANGE;
    const count = state.RTCH * RANGE + state.RTCL + Math.floor(beyond / lap) + 1;
    state.T14 = state.T14REL + (beyond % lap);
    state.RTCL = count & 0xffff;
    state.RTCH = count >>> 16;
    this.setFlags(this.registers.get(SFR.ISNC) | Isnc.RTCIR);
  }

  /** The node is requested as the first enabled flag rises, so a routine must clear them all. */
  private setFlags(flags: number): void {
    const before = this.registers.get(SFR.ISNC);
    this.registers.set(SFR.ISNC, flags);
    if (flags & (flags >> 1) & Isnc.REQUESTS && !(before & (before >> 1) & Isnc.REQUESTS)) this.request.raise();
    this.plan();
  }

  private plan(): void {
    const { T14, next, step } = this.state;
    const awaited = (this.registers.get(SFR.ISNC) & (Isnc.RTCIR | Isnc.RTCIE)) === Isnc.RTCIE;
    this.overflow.at(awaited ? next + (RANGE - 1 - T14) * step : NEVER);
  }
}
