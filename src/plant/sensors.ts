import { InputError } from '../base/errors.js';
import { KeyError, type KeyPath, underKey } from '../base/key-path.js';
import type { Chip } from '../chip/chip.js';
import type { Signal } from '../simulation/signals.js';
import { AnalogSensor, mix } from './analog-sensor.js';
import type { Drive } from './drive.js';
import { Encoder } from './encoder.js';
import { Halls } from './halls.js';
import {
  type AnalogSensorDescription,
  type EncoderDescription,
  HALLS,
  MEASURED,
  type Measured,
  type SensorName,
  type SensorsDescription,
} from './plant-description.js';
import type { Track } from './track.js';

/** Connects a drive's sensors to their pins. Each gets a signal `NAME.lost.SENSOR` that cuts its wire. */
export class Sensors {
  private readonly taken = new Set<Signal>();

  constructor(
    private readonly chip: Chip,
    private readonly drive: Drive,
    description: SensorsDescription,
  ) {
    const { halls, encoder, seed = 0 } = description;
    for (const [i, name] of MEASURED.entries()) {
      const sensor = description[name];
      if (sensor) underKey([name], () => this.addAnalog(name, sensor, mix(mix(seed) + i + 1)));
    }
    if (halls) underKey(['halls'], () => this.addHalls(halls));
    if (encoder) underKey(['encoder'], () => this.addEncoder(encoder));
  }

  private addAnalog(name: Measured, description: AnalogSensorDescription, seed: number): void {
    const { signals, clock } = this.chip;
    const { drive } = this;
    if (!signals.find(`${drive.name}.${name}`)) throw new InputError(`this kind of motor has no ${name}`);
    const input = underKey(['pin'], () => signals.analog(description.pin));
    if (input.source) throw new KeyError(['pin'], `${input.name} already has a sensor`);
    const quantity = signals.analog(`${drive.name}.${name}`);
    const sensor = new AnalogSensor(clock, drive, { name, quantity, lost: this.addLost(name), seed }, description);
    input.source = () => {
      sensor.measure();
      return sensor.volts;
    };
    input.pacer = signals.analog(`${drive.name}.speed`);
    input.ripple = sensor.ripple();
  }

  private addHalls(pins: readonly string[]): void {
    const { polePairs, decay } = this.drive.windings;
    if (polePairs === 0 || decay > 0)
      throw new InputError(`${decay > 0 ? 'an induction' : 'a dc'} motor has no Hall sensors`);
    const drivers = pins.map((pin, i) => this.connect([i], pin));
    const lost = HALLS.map((name) => this.addLost(name));
    this.addTrack(new Halls(this.chip, this.drive, drivers, lost), lost);
  }

  private addEncoder(description: EncoderDescription): void {
    const a = this.connect(['a'], description.a);
    const b = this.connect(['b'], description.b);
    const index = description.index === undefined ? undefined : this.connect(['index'], description.index);
    const lost = this.addLost('encoder');
    const lostIndex = index === undefined ? lost : this.addLost('index');
    const encoder = new Encoder(this.chip, this.drive, description.lines, { a, b, index, lost, lostIndex });
    this.addTrack(encoder, [lost, lostIndex]);
  }

  private addTrack(track: Track, lost: readonly Signal[]): void {
    this.drive.tracks.push(track);
    for (const signal of lost) signal.listen(() => track.rewire());
    track.rewire();
  }

  private addLost(name: SensorName): Signal {
    return this.chip.signals.addDigital(`${this.drive.name}.lost.${name}`);
  }

  private connect(path: KeyPath, pin: string) {
    const signal = underKey(path, () => this.chip.signals.digital(pin));
    if (this.taken.has(signal)) throw new KeyError(path, `${signal.name} already has a sensor`);
    this.taken.add(signal);
    return signal.driver(this.drive.key);
  }
}
