import { AnalogSignal, type Signals } from '../../simulation/signals.js';
import { resultWord } from './adc-format.js';

/** ADCON.ADX and ADCH together can name this many. Those that a chip lacks convert to 0. */
const CHANNELS = 32;
const ON_PORT_5 = 16;
const STEPS = 1024;
/** Midway between the highest low and the lowest high of a TTL input. */
const THRESHOLD_VOLTS = 1.4;

function quantise(volts: number, reference: number, ground: number): number {
  if (!(volts > ground)) return 0;
  return volts >= reference ? STEPS - 1 : Math.floor(((volts - ground) * STEPS) / (reference - ground));
}

/** The analog inputs and the two references. */
export class AnalogInputs {
  private readonly reference: AnalogSignal;
  private readonly ground: AnalogSignal;
  private readonly pins: readonly AnalogSignal[];
  /** What the set voltages convert to. These still hold the old results during `beforeChange`. */
  private readonly results = new Uint16Array(CHANNELS);

  constructor(signals: Signals, count: number, beforeChange: () => void) {
    const channels = Array.from({ length: CHANNELS }, (_, channel) =>
      channel < count ? signals.addAnalog(`AN${channel}`) : new AnalogSignal('', -Infinity),
    );
    this.reference = signals.addAnalog('VAREF', 5);
    this.ground = signals.addAnalog('VAGND');
    this.pins = [...channels, this.reference, this.ground];
    this.pins.forEach((pin, index) => {
      const port = index < ON_PORT_5 ? `P5.${index}` : `P1L.${index - ON_PORT_5}`;
      const digital = index < count ? signals.digital(port).driver('analog') : undefined;
      pin.listen((volts) => {
        beforeChange();
        if (index < CHANNELS) this.convert(index);
        else this.resume();
        digital?.set(volts >= THRESHOLD_VOLTS ? 1 : 0);
      });
    });
    this.resume();
  }

  resume(): void {
    for (let channel = 0; channel < CHANNELS; channel++) this.convert(channel);
  }

  /** The result word for a sample taken now. */
  readonly sample = (channel: number): number => {
    const { pins, reference, ground } = this;
    return resultWord(channel, quantise(pins[channel].read(), reference.read(), ground.read()));
  };

  /** The result word for any sample since the last change of a channel that `isSet`. */
  recall(channel: number): number {
    return this.results[channel];
  }

  /** Whether a channel's result changes only when a voltage is set. @inline */
  isSet(channel: number): boolean {
    const { pins, reference, ground } = this;
    return pins[channel].source === undefined && reference.source === undefined && ground.source === undefined;
  }

  private convert(channel: number): void {
    const { pins, reference, ground } = this;
    this.results[channel] = resultWord(channel, quantise(pins[channel].value, reference.value, ground.value));
  }
}
