import { InputError } from '../base/errors.js';
import { parseCycles, parseInteger } from '../base/quantities.js';
import type { Mapping } from '../chip/bus-device.js';
import type { Chip } from '../chip/chip.js';
import { Store } from '../chip/stores.js';
import { type AnalogSignal, FLOAT, type Level, type Signal } from '../simulation/signals.js';
import type { Data } from '../simulation/state.js';
import type { Analog, BusWindow, DeviceContext, DeviceMemory, MapOptions, Pin, Timer } from './device.js';
import { type BusLines, rangesOf } from './placement.js';

/** One device's view of a chip. Whatever it registers carries the device's name. */
export class DeviceHost implements DeviceContext {
  readonly clockHz: number;
  private readonly key: string;
  private windows = 0;
  private built = false;
  /** The SSC's clock, if this device hears it in arrears. */
  private lateClock: Signal | undefined = undefined;

  constructor(
    private readonly chip: Chip,
    private readonly lines: BusLines,
    readonly name: string,
  ) {
    this.clockHz = chip.clock.hz;
    this.key = `device.${name}`;
  }

  get now(): number {
    return this.chip.clock.now;
  }

  /** What a device made later would be missing from a machine that is restored from a snapshot. */
  finish(): void {
    this.built = true;
  }

  clocks(time: string): number {
    return parseCycles(time, this.clockHz);
  }

  state<T extends Record<keyof T, Data>>(initial: T, name = ''): T {
    this.requireBuilding('state');
    if (!isData(initial)) {
      throw new InputError('state can hold only finite numbers, text, booleans, null, arrays and plain objects');
    }
    // Both systems of a lockstep pair may pass one object, so each gets a copy. Using the original by mistake throws.
    return this.chip.state.plain(`${this.key}:${name}`, Object.seal(structuredClone<T>(Object.freeze(initial))));
  }

  timer(name: string, fire: () => void): Timer {
    this.requireBuilding('timer');
    // The edges that come in arrears must find the timer still running.
    let expiring = false;
    const catchUpAndFire = () => {
      expiring = true;
      this.lateClock?.sync();
      expiring = false;
      fire();
    };
    const event = this.chip.clock.event(`${this.key}:${name}`, this.lateClock ? catchUpAndFire : fire);
    return {
      get pending() {
        return event.pending || expiring;
      },
      get due() {
        return event.due;
      },
      after: (clocks) => {
        if (typeof clocks !== 'number' || !(clocks >= 0)) {
          throw new InputError(`timer "${name}" of device "${this.name}" cannot wait for ${clocks} clocks`);
        }
        event.after(Math.max(1, Math.ceil(clocks)));
      },
      cancel: () => event.cancel(),
    };
  }

  pin(signal: string): Pin {
    return this.connect(this.chip.signals.digital(signal));
  }

  analog(signal: string): Analog {
    return this.connectAnalog(this.chip.signals.analog(signal));
  }

  addPin(name: string, rest: Level = 0): Pin {
    this.requireBuilding('addPin');
    return this.connect(this.chip.signals.addDigital(`${this.name}.${name}`, rest));
  }

  addAnalog(name: string, value = 0): Analog {
    this.requireBuilding('addAnalog');
    return this.connectAnalog(this.chip.signals.addAnalog(`${this.name}.${name}`, value));
  }

  memory(size: number, { fill = 0, name }: { fill?: number; name?: string } = {}): DeviceMemory {
    this.requireBuilding('memory');
    parseInteger(size, 'the size', 1, 0x1000000);
    parseInteger(fill, 'the fill', 0, 0xff);
    return this.chip.stores.allocate(name === undefined ? this.name : `${this.name}.${name}`, size, fill);
  }

  map(options: MapOptions): BusWindow {
    this.requireBuilding('map');
    const { bus, state } = this.chip;
    const { memory, writable } = 'memory' in options ? options : { memory: undefined, writable: false };
    if (memory !== undefined && !(memory instanceof Store)) throw new InputError('only a memory() can be mapped');
    const size = 'memory' in options ? options.memory.size : parseInteger(options.size, 'the size', 1, 0x1000000);
    if (memory !== undefined && size & 1) throw new InputError(`a memory on the bus cannot have the odd size ${size}`);
    const shared = { name: this.name, size, store: memory, writable, device: options.device, intercepts: false };
    const mappings: Mapping[] = rangesOf(options, size, this.lines).map((range) => ({ ...shared, ...range }));
    for (const mapping of mappings) bus.attach(mapping);
    const intercept = (on: boolean) => {
      if (on === mappings[0].intercepts) return;
      for (const mapping of mappings) mapping.intercepts = on;
      bus.remap();
    };
    if (memory !== undefined && options.device !== undefined) {
      const save = () => mappings[0].intercepts === true;
      state.custom(`${this.key}/window${this.windows++}`, { save, load: intercept });
    }
    return { intercept };
  }

  warn(message: string, key = message): void {
    this.chip.warnings.raise('device', `${this.name}: ${message}`, `${this.name} ${key}`);
  }

  fail(cause: string): void {
    this.chip.fault.raise(this.name, cause);
  }

  shiftsOn(clock: string, input: string, output: string): void {
    const { signals } = this.chip;
    const wired = Object.entries({ SCLK: clock, MTSR: input, MRST: output });
    if (wired.every(([own, name]) => signals.find(name) === signals.find(own)))
      this.lateClock = signals.digital('SCLK');
  }

  private listen(signal: Signal, listener: (level: Level) => void): void {
    const { lateClock } = this;
    if (lateClock === undefined) {
      signal.listen(listener);
    } else if (signal === lateClock) {
      signal.listenLate(listener);
    } else {
      signal.listen((level) => {
        lateClock.sync();
        listener(level);
      });
    }
  }

  private connect(signal: Signal): Pin {
    const driver = signal.driver(this.key);
    return {
      read: () => signal.read(),
      highClocks: () => signal.highClocks(),
      // V8 compares a number with a string by a call.
      drive: (level) => driver.set(typeof level === 'string' && level === 'z' ? FLOAT : level ? 1 : 0),
      pull: (level) => {
        this.requireBuilding('pull');
        signal.pull(level);
      },
      onChange: (listener) => {
        this.requireBuilding('onChange');
        this.listen(signal, listener);
      },
    };
  }

  private connectAnalog(signal: AnalogSignal): Analog {
    return {
      read: () => signal.read(),
      set: (value) => {
        if (!Number.isFinite(value))
          throw new InputError(`device "${this.name}" cannot set ${signal.name} to ${value}`);
        signal.set(value);
      },
      compute: (source) => {
        this.requireBuilding('compute');
        if (signal.source) throw new InputError(`${signal.name} already has a sensor`);
        signal.source = source;
      },
      publish: () => signal.publish(),
      onChange: (listener) => {
        this.requireBuilding('onChange');
        signal.listen(listener);
      },
    };
  }

  private requireBuilding(method: string): void {
    if (this.built) throw new InputError(`device "${this.name}" can call ${method}() only while it is being built`);
  }
}

function isData(value: unknown): boolean {
  if (typeof value !== 'object')
    return Number.isFinite(value) || typeof value === 'string' || typeof value === 'boolean';
  if (value === null) return true;
  return (
    (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype) && Object.values(value).every(isData)
  );
}
