import { widen } from '../../base/widen.js';
import type { InterruptSource } from '../../chip/interrupts.js';
import type { RegisterFile } from '../../chip/registers.js';
import { SFR } from '../../chip/sfr.js';
import type { Shortcut } from '../../chip/shortcut.js';
import type { Unit, UnitContext } from '../../chip/unit.js';
import type { Clock, ClockEvent } from '../../simulation/clock.js';
import { ADCON, Channel, channelOf, conversionClocks, Result, sampleClocks, topChannel } from './adc-format.js';
import { AnalogInputs } from './analog-inputs.js';

/** In place of a result: the conversion's input has not been looked at yet. */
const UNSAMPLED = -1;

const enum Kind {
  NONE,
  STANDARD,
  INJECTED,
}

const atReset = () => ({
  converting: Kind.NONE,
  /** What the temporary latch holds while the converter waits for a read. */
  held: Kind.NONE,
  /** The conversions that ADST began are not over. */
  running: false,
  /** The channel of the present or last standard conversion, or none if ADST was only just set. */
  channel: Channel.NONE as number,
  /** When the present conversion began. */
  start: 0,
  result: 0,
  /** ADDAT and ADDAT2 have not been read. */
  full: false,
  full2: false,
  /** Conversions go on from `start` with no events, since they change nothing but ADDAT. */
  coasting: false,
});

/**
 * The A/D converter. A conversion has an event for its result. Its sample is taken in arrears, unless a plant works the
 * input out, which needs another event.
 */
export class Adc implements Unit {
  private readonly state: ReturnType<typeof atReset>;
  private readonly clock: Clock;
  private readonly registers: RegisterFile;
  private readonly inputs: AnalogInputs;
  /** ADDAT's. A read through it leaves `full` to be cleared by `noteReads`. */
  private readonly shortcut: Shortcut;
  private readonly complete: InterruptSource;
  private readonly error: InterruptSource;
  private readonly sampled: ClockEvent;
  private readonly converted: ClockEvent;
  /** In clocks, as ADCON has them. */
  private sampleTime = 0;
  private conversionTime = 0;

  constructor({ clock, state, registers, interrupts, signals, variant, inputs }: UnitContext) {
    this.clock = clock;
    this.registers = registers;
    this.state = state.plain('adc', widen(atReset(), 'start'));
    this.inputs = new AnalogInputs(signals, variant.analogInputs, () => {
      this.catchUp();
      this.sampleUpTo(clock.now - (inputs.punctual ? 1 : 0));
    });
    this.shortcut = registers.shortcut(SFR.ADDAT);
    this.complete = interrupts.source('ADC');
    this.error = interrupts.source('ADE');
    this.complete.owner = this.error.owner = { sync: () => this.catchUp(), plan: () => {} };
    this.complete.toldOfService = this.error.toldOfService = false;
    this.sampled = clock.event('adc.sampled', this.sample);
    this.converted = clock.event('adc.converted', this.finish);
    this.converted.futile = () =>
      this.serviced && this.state.converting === Kind.STANDARD && this.unnoticed(this.control);

    const extended = variant.analogInputs > Channel.EXTENSION;
    const writable = ADCON.WRITABLE | (variant.adcTimingControl ? ADCON.TIMING : 0) | (extended ? ADCON.X : 0);
    registers.define(SFR.ADCON, { write: (value) => this.writeControl(value & writable), free: 0 });
    registers.define(SFR.ADDAT, {
      writable: 0,
      read: () => {
        this.noteReads();
        return this.state.coasting ? this.coastedResult() : registers.get(SFR.ADDAT);
      },
      steady: () => !this.noteReads(),
      take: () => {
        const { state } = this;
        if (state.coasting) this.catchUp();
        const result = registers.get(SFR.ADDAT);
        state.full = false;
        if (state.held === Kind.STANDARD) this.release();
        return result;
      },
    });
    registers.define(SFR.ADDAT2, {
      write: (value) => {
        const bits = extended ? Result.CHANNEL : Result.CHNR;
        if (this.state.converting === Kind.INJECTED) this.awaitSample();
        registers.set(SFR.ADDAT2, (registers.get(SFR.ADDAT2) & ~bits) | (value & bits));
      },
      steady: () => !this.state.full2,
      afterRead: () => {
        this.state.full2 = false;
        if (this.state.held === Kind.INJECTED) this.release();
      },
    });
  }

  /** Sets ADCRQ, as each capture or compare event of CC31 does. */
  requestInjection(): void {
    this.registers.setBits(SFR.ADCON, ADCON.CRQ);
    this.proceed();
  }

  reset(): void {
    Object.assign(this.state, atReset());
    this.abort();
    this.retime(0);
    this.offerShortcut();
  }

  resume(): void {
    this.inputs.resume();
    this.retime(this.control);
    this.shortcut.takeMark();
    this.offerShortcut();
    if (this.serviced) this.catchUp();
  }

  freeze(): void {
    this.catchUp();
    this.sampled.cancel();
    this.converted.cancel();
  }

  private get control(): number {
    return this.registers.get(SFR.ADCON);
  }

  /** Whether a service may clear a flag. The converter is not told of that, so it must not coast. */
  private get serviced(): boolean {
    return this.complete.enabled || this.error.enabled;
  }

  /** Gives `full`, after the reads that WebAssembly has made by itself. @inline */
  private noteReads(): boolean {
    if (this.shortcut.takeMark()) this.state.full = false;
    return this.state.full;
  }

  private retime(control: number): void {
    this.sampleTime = sampleClocks(control);
    this.conversionTime = conversionClocks(control);
  }

  private offerShortcut(): void {
    this.shortcut.allowReads(!this.state.coasting && this.state.held !== Kind.STANDARD);
  }

  private readonly writeControl = (value: number): void => {
    const { state, control } = this;
    if (value === (control & ~ADCON.BSY)) return;
    if (state.coasting) this.catchUp();
    if ((value ^ control) & ADCON.TIMING) {
      this.awaitSample();
      this.retime(value);
    }
    this.registers.set(SFR.ADCON, value | (control & ADCON.BSY));
    // The held result goes out first, so that it does not count as one of the conversions that this write starts.
    if (state.held !== Kind.NONE && !(value & ADCON.WR)) this.release();
    if (value & ~control & ADCON.ST) this.restart();
    this.proceed();
  };

  /** An injection gives way only if it found the converter idle. @inline */
  private restart(): void {
    const { state } = this;
    if (state.converting === Kind.STANDARD) {
      this.abort();
    } else if (state.converting === Kind.INJECTED && !state.running) {
      this.abort();
      this.registers.clearBits(SFR.ADCON, ADCON.CRQ);
    }
    this.registers.setBits(SFR.ADCON, ADCON.ST);
    state.running = true;
    state.channel = Channel.NONE;
  }

  private abort(): void {
    this.state.converting = Kind.NONE;
    this.sampled.cancel();
    this.converted.cancel();
  }

  /** The next channel of the standard conversions. A scan goes on to channel 0 or 16 even without ADST. @inline */
  private following(control: number): number {
    const { channel } = this.state;
    if (channel > 0 && channel !== Channel.EXTENSION && control & ADCON.SCAN) return channel - 1;
    const again = control & ADCON.CONTINUOUS && control & ADCON.ST;
    return again || channel === Channel.NONE ? topChannel(control) : Channel.NONE;
  }

  /** Begins the next conversion, if the converter is free. */
  private readonly proceed = (): void => {
    const { state, registers } = this;
    if (state.converting !== Kind.NONE || state.held !== Kind.NONE) return;
    let { control } = this;
    let channel: number = Channel.NONE;
    if (state.running === true) channel = this.following(control);
    if (channel === Channel.NONE) {
      state.running = false;
      control &= ~(ADCON.ST | ADCON.BSY);
    }
    if ((control & ADCON.INJECT) === ADCON.INJECT) {
      state.converting = Kind.INJECTED;
    } else if (channel !== Channel.NONE) {
      state.converting = Kind.STANDARD;
      state.channel = channel;
    } else {
      registers.set(SFR.ADCON, control);
      return;
    }
    registers.set(SFR.ADCON, control | ADCON.BSY);
    state.start = this.clock.now;
    state.result = UNSAMPLED;
    state.coasting = (control & ADCON.CONTINUOUS) !== 0 && this.unnoticed(control) && !this.serviced;
    if (state.coasting) this.offerShortcut();
    else this.schedule();
  };

  /** @inline */
  private schedule(): void {
    const { start } = this.state;
    if (this.inputs.isSet(this.channel())) this.converted.at(start + this.conversionTime);
    else this.sampled.at(start + this.sampleTime);
  }

  /** The channel of the present conversion. @inline */
  private channel(): number {
    const { state } = this;
    return state.converting === Kind.INJECTED ? channelOf(this.registers.get(SFR.ADDAT2)) : state.channel;
  }

  private readonly sample = (): void => {
    this.state.result = this.inputs.sample(this.channel());
    this.converted.at(this.state.start + this.conversionTime);
  };

  /** Before a voltage changes: takes a sample that has no event and was due by `time`. */
  private sampleUpTo(time: number): void {
    const { state } = this;
    if (state.result !== UNSAMPLED || !this.converted.pending) return;
    if (state.start + this.sampleTime <= time) state.result = this.inputs.recall(this.channel());
  }

  /** Before the timing or the channel changes: gives a sample that is still to come an event. */
  private awaitSample(): void {
    this.sampleUpTo(this.clock.now);
    if (this.state.result !== UNSAMPLED || !this.converted.pending) return;
    this.converted.cancel();
    this.sampled.at(this.state.start + this.sampleTime);
  }

  private readonly finish = (): void => {
    const { state } = this;
    const full = state.converting === Kind.INJECTED ? state.full2 : this.noteReads();
    if (state.result === UNSAMPLED) state.result = this.inputs.recall(this.channel());
    state.held = state.converting;
    state.converting = Kind.NONE;
    if (full && this.control & ADCON.WR) this.offerShortcut();
    else this.release();
  };

  /** Moves the result from the temporary latch to its register. @inline */
  private release(): void {
    const { state, registers } = this;
    if (state.held === Kind.INJECTED) {
      registers.set(SFR.ADDAT2, (registers.get(SFR.ADDAT2) & Result.CHANNEL) | (state.result & ~Result.CHANNEL));
      registers.clearBits(SFR.ADCON, ADCON.CRQ);
      state.full2 = true;
      this.error.raise();
    } else {
      registers.set(SFR.ADDAT, state.result);
      if (state.full) this.error.raise();
      state.full = true;
      this.complete.raise();
    }
    state.held = Kind.NONE;
    this.shortcut.allowReads(true);
    this.proceed();
  }

  /** Whether the conversions go on for good, with results that are known and flags that are set already. */
  private unnoticed(control: number): boolean {
    const endless = (control & (ADCON.CONTINUOUS | ADCON.ST | ADCON.WR)) === (ADCON.CONTINUOUS | ADCON.ST);
    if (!endless || !this.noteReads() || !this.complete.requested || !this.error.requested) return false;
    const top = topChannel(control);
    const bottom = control & ADCON.SCAN ? top & Channel.EXTENSION : top;
    for (let channel = bottom; channel <= top; channel++) if (!this.inputs.isSet(channel)) return false;
    return this.state.channel >= bottom && this.state.channel <= top;
  }

  /** The conversions that have ended since coasting began. */
  private get coasted(): number {
    return Math.floor((this.clock.now - this.state.start) / this.conversionTime);
  }

  private channelAfter(conversions: number): number {
    const { control } = this;
    const top = topChannel(control);
    return control & ADCON.SCAN ? top - ((top - this.state.channel + conversions) % ((top & ADCON.CH) + 1)) : top;
  }

  private coastedResult(): number {
    const { coasted } = this;
    if (coasted === 0) return this.registers.get(SFR.ADDAT);
    return this.inputs.recall(this.channelAfter(coasted - 1));
  }

  /** Ends coasting, in the state that the events would have led to. */
  private catchUp(): void {
    const { state } = this;
    if (!state.coasting) return;
    const { coasted } = this;
    this.registers.set(SFR.ADDAT, this.coastedResult());
    state.coasting = false;
    this.offerShortcut();
    state.channel = this.channelAfter(coasted);
    state.start += coasted * this.conversionTime;
    state.result = UNSAMPLED;
    if (state.start + this.sampleTime > this.clock.now) {
      this.schedule();
    } else {
      state.result = this.inputs.recall(state.channel);
      this.converted.at(state.start + this.conversionTime);
    }
  }
}
