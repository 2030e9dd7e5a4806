import type { Clock } from '../simulation/clock.js';
import { type BusController, Syscon } from './bus.js';
import type { BusCycle } from './bus-device.js';
import { type Cpu, CpuMode } from './cpu.js';
import { Guard, Layout, Page } from './layout.js';
import { Area, type MemoryMap, type Route } from './memory-map.js';
import { PageTable, pageEntry } from './pages.js';
import type { RegisterFile } from './registers.js';
import { isSfr } from './sfr.js';
import type { Stores } from './stores.js';
import { Tfr, type Traps } from './traps.js';

/** Sees a data access: a read after it happens, a write before. */
export type Spy = (address: number, value: number, byte: boolean, write: boolean) => void;

export interface SpaceParts {
  readonly clock: Clock;
  readonly cpu: Cpu;
  readonly traps: Traps;
  readonly registers: RegisterFile;
  readonly bus: BusController;
  readonly map: MemoryMap;
  readonly stores: Stores;
}

/** What a read gives where nothing answers. */
const OPEN_BUS = 0xffff;

/** The 16 MiB as the CPU and the PEC reach them, with side effects and wait states. Word addresses are even. */
export class AddressSpace {
  readonly pages: PageTable;
  /** The states that accesses have added. Whoever makes them resets it. */
  states = 0;
  /** The `FetchTiming` of the last `fetch`. */
  fetchTiming = 0;
  /** With SGTDIS, every address lies in segment 0. */
  addressMask = 0xffffff;
  /** Counts accesses to devices that may have changed something. */
  effects = 0;
  spy: Spy | undefined = undefined;
  /** Set while the spy need not see the internal RAM. */
  spyIgnoresRam = false;
  /** Called before a write to a word that carries `Guard.WATCH`. */
  onWatchedWrite: Spy | undefined = undefined;
  watchedWrites = 0;
  private readonly u8: Uint8Array;
  private readonly u16: Uint16Array;
  private readonly i32: Int32Array;
  private readonly cycle: BusCycle = {
    start: 0,
    states: 0,
    address: 0,
    data: 0,
    byte: false,
    write: false,
    fetch: false,
    window: 0,
    buscon: 0,
  };

  constructor(private readonly parts: SpaceParts) {
    const { memory } = parts.stores;
    ({ u8: this.u8, u16: this.u16, i32: this.i32 } = memory);
    this.pages = new PageTable(memory);
    parts.bus.onRemap(() => {
      this.pages.clear();
      this.addressMask = parts.bus.syscon & Syscon.SGTDIS ? 0xffff : 0xffffff;
    });
  }

  /** @inline */
  read(address: number, byte: boolean): number {
    const { i32 } = this;
    const entry = pageEntry(address);
    const base = i32[entry + (Page.READ >> 2)];
    let value: number;
    if (base === 0) {
      value = this.readSlowly(address, byte);
    } else {
      const host = base + (address & 0xff);
      this.states += i32[entry + ((byte ? Page.BYTE_COST : Page.WORD_COST) >> 2)] >> 16;
      value = byte ? this.u8[host] : this.u16[host >> 1];
    }
    this.spy?.(address, value, byte, false);
    return value;
  }

  /** `mask` has the bits that a bit instruction means to write. */
  write(address: number, value: number, byte: boolean, mask = 0xffff): void {
    this.writeBits(address, value, byte, mask);
  }

  /** @inline */
  writeBits(address: number, value: number, byte: boolean, mask: number): void {
    this.spy?.(address, value, byte, true);
    const { i32 } = this;
    const entry = pageEntry(address);
    const base = i32[entry + (Page.WRITE >> 2)];
    if (base === 0) {
      this.writeSlowly(address, value, byte, mask);
    } else {
      this.states += i32[entry + ((byte ? Page.BYTE_COST : Page.WORD_COST) >> 2)] >> 16;
      this.announce(address, base + (address & 0xff), value, byte);
      this.store(base + (address & 0xff), value, byte);
    }
  }

  /** A word of an instruction, or -1 if the bus cannot deliver it now. `ahead` states of fetching came before it. */
  fetch(pc: number, ahead: number): number {
    const entry = pageEntry(pc);
    const base = this.i32[entry + (Page.READ >> 2)];
    if (base !== 0) {
      this.fetchTiming = this.i32[entry + (Page.FETCH >> 2)];
      return this.u16[(base + (pc & 0xff)) >> 1];
    }
    const address = pc & this.addressMask;
    const route = this.route(pc, false);
    this.fetchTiming = route.fetch;
    if (route.area === Area.SFR) return this.parts.registers.peek(address);
    if (route.area === Area.ILLEGAL) {
      this.parts.traps.fault(Tfr.ILLBUS);
      return -1;
    }
    if (this.mustWait(route)) return -1;
    this.cycle.fetch = true;
    return this.transfer(route, address, 0, false, false, ahead);
  }

  /** Fetches a word that the CPU throws away, and gives its `FetchTiming`. Only the pins show it. */
  fetchInVain(pc: number): number {
    const { bus } = this.parts;
    const route = this.route(pc & ~1, false);
    const timing = route.fetch;
    if (bus.monitor !== undefined && route.stored && !bus.blocks(route.window)) this.fetch(pc & ~1, 0);
    return timing;
  }

  /** The byte at an address, with no side effects. */
  peek(at: number): number {
    const address = at & 0xffffff;
    if (isSfr(address)) return (this.parts.registers.peek(address & ~1) >> (8 * (address & 1))) & 0xff;
    const base = address > this.addressMask ? 0 : this.i32[pageEntry(address) + (Page.READ >> 2)];
    if (base !== 0) return this.u8[base + (address & 0xff)];
    const route = this.reach(address);
    if (route.host !== 0) return this.u8[route.host];
    return route.mapping?.device?.peek?.(route.offset) ?? OPEN_BUS & 0xff;
  }

  /** The four bytes at a code address as one little-endian number, with no side effects. */
  peekInstruction(pc: number): number {
    const second = (pc & 0xff0000) | ((pc + 2) & 0xffff);
    return this.peek(pc) | (this.peek(pc + 1) << 8) | (this.peek(second) << 16) | (this.peek(second + 1) << 24);
  }

  /** Where the byte at an address lies, for the host. Memory stays within its reach while the bus is off. */
  reach(address: number): Route {
    const route = this.parts.map.resolve(address, false);
    return route.area === Area.ILLEGAL ? this.parts.map.resolveForLoading(address) : route;
  }

  /** Resolves an address, and gives its page a fast path if it can have one. */
  route(address: number, write: boolean): Route {
    const route = this.parts.map.resolve(address & this.addressMask, write);
    if (route.direct) {
      this.pages.fill(address, route.host, write, route.byteStates, route.wordStates, route.fetch);
    }
    if (write && route.stored) this.parts.stores.touch(route.host);
    return route;
  }

  /** @inline */
  private readSlowly(full: number, byte: boolean): number {
    const address = full & this.addressMask;
    if (isSfr(address)) {
      const word = this.parts.registers.read(address & ~1);
      return byte ? (word >> (8 * (address & 1))) & 0xff : word;
    }
    return this.access(full, 0, byte, false);
  }

  /** @inline */
  private writeSlowly(full: number, value: number, byte: boolean, mask: number): void {
    const address = full & this.addressMask;
    if (!isSfr(address)) {
      // A watcher is told of a word as one write, even if an 8-bit bus takes two cycles for it.
      const route = this.onWatchedWrite && this.route(full, true);
      if (route?.stored) this.announce(address, route.host, value, byte);
      this.access(full, value, byte, true);
      return;
    }
    if (this.u8[Layout.GUARDS + (address >> 1)] !== 0) this.tellWatcher(address, value, byte);
    this.parts.registers.write(address & ~1, byte ? value << (8 * (address & 1)) : value, mask);
  }

  private access(address: number, value: number, byte: boolean, write: boolean): number {
    const route = this.route(address, write);
    const ahead = this.states;
    this.states += byte ? route.byteStates : route.wordStates;
    if (route.area === Area.ILLEGAL) this.parts.traps.raise(Tfr.ILLBUS);
    this.mustWait(route);
    this.cycle.fetch = false;
    return this.transfer(route, address & this.addressMask, value, byte, write, ahead);
  }

  private mustWait(route: Route): boolean {
    const { bus, cpu } = this.parts;
    if (route.area !== Area.EXTERNAL || !bus.blocks(route.window)) return false;
    bus.onWait();
    cpu.waitingWindow = route.window;
    // A PEC transfer must not end idle mode.
    if (cpu.mode !== CpuMode.IDLE) cpu.enter(CpuMode.WAITING);
    return true;
  }

  private transfer(route: Route, address: number, value: number, byte: boolean, write: boolean, ahead: number): number {
    const { bus, map, clock } = this.parts;
    const { area, window, host, offset, byteStates } = route;
    const device = route.mapping?.device;
    if (!byte && route.wordStates !== byteStates) {
      // An 8-bit bus takes two cycles. A device may change the map between them.
      const low = this.transfer(map.resolve(address, write), address, value & 0xff, true, write, ahead);
      const second = map.resolve(address + 1, write);
      return low | (this.transfer(second, address + 1, value >> 8, true, write, ahead + byteStates) << 8);
    }
    let data = write ? value : OPEN_BUS;
    if (route.stored) {
      if (write) this.store(host, value, byte);
      else data = byte ? this.u8[host] : this.u16[host >> 1];
    } else if (device !== undefined) {
      if (write || device.steady?.() !== true) this.effects++;
      if (write) device.write(offset, value, byte);
      else data = device.read(offset, byte);
    }
    data &= byte ? 0xff : 0xffff;
    if (bus.monitor !== undefined && (area === Area.EXTERNAL || area === Area.XBUS)) {
      const { cycle } = this;
      cycle.start = clock.now + ahead;
      cycle.states = byteStates;
      cycle.address = bus.onPins(address);
      cycle.data = data;
      cycle.byte = byte;
      cycle.write = write;
      cycle.window = area === Area.XBUS ? -1 : window;
      cycle.buscon = area === Area.XBUS ? 0 : bus.buscon(window);
      bus.monitor(cycle);
    }
    return data;
  }

  /** @inline */
  private announce(address: number, host: number, value: number, byte: boolean): void {
    if (this.u8[Layout.GUARDS + (host >> 1)] & Guard.WATCH) this.tellWatcher(address, value, byte);
  }

  private tellWatcher(address: number, value: number, byte: boolean): void {
    this.watchedWrites++;
    this.onWatchedWrite?.(address, value, byte, true);
  }

  /** @inline */
  private store(host: number, value: number, byte: boolean): void {
    if (this.u8[Layout.GUARDS + (host >> 1)] & Guard.CODE) {
      this.parts.stores.writeByte(host, value);
      if (!byte) this.parts.stores.writeByte(host + 1, value >> 8);
    } else if (byte) {
      this.u8[host] = value;
    } else {
      this.u16[host >> 1] = value;
    }
  }
}
