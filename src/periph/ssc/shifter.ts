import { widen } from '../../base/widen.js';
import type { InterruptSource } from '../../chip/interrupts.js';
import type { RegisterFile } from '../../chip/registers.js';
import { SFR } from '../../chip/sfr.js';
import type { UnitContext } from '../../chip/unit.js';
import { type Clock, NEVER } from '../../simulation/clock.js';
import type { Level } from '../../simulation/signals.js';
import type { PortPin } from '../ports/port.js';

/** Each error has its enable bit in the settings where it has its flag in the status. */
export const enum SSCCON {
  BM = 0x000f,
  HB = 0x0010,
  PH = 0x0020,
  PO = 0x0040,
  TE = 0x0100,
  RE = 0x0200,
  PE = 0x0400,
  BE = 0x0800,
  ERRORS = 0x0f00,
  SETTINGS = 0x0f7f,
  AREN = 0x1000,
  BSY = 0x1000,
  MS = 0x4000,
  EN = 0x8000,
  ROLE = 0xc000,
}

export interface SscPins {
  readonly sclk: PortPin;
  readonly mtsr: PortPin;
  readonly mrst: PortPin;
}

/** A time too long ago to cause a phase error. */
const LONG_AGO = -2;

const atReset = () => ({
  /** SSCEN and SSCMS. */
  role: 0,
  settings: 0,
  errors: 0,
  /** When the baud rate generator started. */
  origin: 0,
  /** SSCTB waits for the shift register. */
  buffered: false,
  /** The shift register has a word from SSCTB. */
  loaded: false,
  /** A master's half bits, or a slave's clock edges, since the word began. */
  steps: 0,
  /** The clock of a master's next half bit. */
  next: NEVER,
  /** Bits taken in. */
  count: 0,
  shift: 0,
  /** SSCRB has not been read. */
  unread: false,
  lastEdge: 0,
  lastLatch: LONG_AGO,
  lastChange: LONG_AGO,
});

/** The SSC's shift register with its buffers and errors, which a master and a slave use alike. */
export class Shifter {
  readonly state: ReturnType<typeof atReset>;
  readonly transmit: InterruptSource;
  private readonly receive: InterruptSource;
  private readonly error: InterruptSource;
  private readonly clock: Clock;
  private readonly registers: RegisterFile;

  constructor({ clock, state, registers, interrupts }: UnitContext) {
    this.clock = clock;
    this.registers = registers;
    this.state = state.plain('ssc', widen(atReset(), 'origin', 'lastChange', 'lastLatch', 'lastEdge'));
    this.transmit = interrupts.source('SSCT');
    this.receive = interrupts.source('SSCR');
    this.error = interrupts.source('SSCE');
  }

  /** Half a bit, in clocks. */
  get half(): number {
    return this.registers.get(SFR.SSCBR) + 1;
  }

  get width(): number {
    return (this.state.settings & SSCCON.BM) + 1;
  }

  get idleClock(): Level {
    return this.state.settings & SSCCON.PO ? 1 : 0;
  }

  get latchesFirst(): boolean {
    return (this.state.settings & SSCCON.PH) !== 0;
  }

  /** The bit that goes out next. */
  get output(): Level {
    const { shift, settings } = this.state;
    return ((settings & SSCCON.HB ? shift >> (settings & SSCCON.BM) : shift) & 1) as Level;
  }

  reset(): void {
    Object.assign(this.state, atReset());
  }

  /** Moves a waiting word to the shift register. SSCTIR tells of it only when the word begins. */
  load(): void {
    const { state } = this;
    if (!state.buffered) return;
    state.buffered = false;
    state.loaded = true;
    state.shift = this.registers.get(SFR.SSCTB);
  }

  latch(bit: Level): void {
    const { state, width } = this;
    const mask = (1 << width) - 1;
    if (state.settings & SSCCON.HB) state.shift = ((state.shift << 1) | bit) & mask;
    else state.shift = ((state.shift & mask) >> 1) | (bit << (width - 1));
    state.count++;
    state.lastLatch = this.clock.now;
    if (state.lastLatch - state.lastChange <= 1) this.fail(SSCCON.PE);
  }

  inputChanged(): void {
    const { state } = this;
    state.lastChange = this.clock.now;
    if (state.lastChange - state.lastLatch <= 1) this.fail(SSCCON.PE);
  }

  completeWord(): void {
    const { state } = this;
    if (state.unread) this.fail(SSCCON.RE);
    state.unread = true;
    this.registers.set(SFR.SSCRB, state.shift);
    this.receive.raise();
    this.dropWord();
    this.load();
  }

  dropWord(): void {
    const { state } = this;
    state.loaded = false;
    state.steps = state.count = 0;
    state.next = NEVER;
  }

  fail(errors: number): void {
    this.state.errors |= errors;
    if (this.state.settings & errors) this.error.raise();
  }
}
