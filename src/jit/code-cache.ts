import { joinModules } from '../backend-wasm/join.js';
import type { RegionFunction } from '../backend-wasm/linker.js';
import type { RegionSource } from '../frontend/region-source.js';
import { Bundle, type CachedRegion } from './bundle.js';
import type { Compiler } from './compiler.js';
import type { Footprint } from './footprint.js';

/** Keeps bundles from one process to the next. It never throws: a failure costs only time. */
export interface CodeStore {
  load(key: string): CachedRegion[];
  save(key: string, regions: readonly CachedRegion[]): void;
}

/** A region that is being compiled. */
export interface Request {
  readonly bundle: Bundle;
  readonly footprint: Footprint;
  region: CachedRegion | undefined;
}

/** Starting Binaryen costs as much as many million instructions of the baseline tier, so a short run never does. */
const WORTH_COMPILING = 20e6;
/** And each hot block costs about this many more, which puts it off for a large, flat program. */
const BLOCK_COST = 20e3;
/** Even finding and linking code from a store costs about this many. */
const WORTH_LINKING = 3e5;
const MAX_BYTES = 16 << 20;
/** What a bundle costs that has no region. */
const KEY_BYTES = 1024;

/** Compiled code that any number of machines on one thread share. It drops the bundle that was used longest ago. */
export class CodeCache {
  /** Instructions that ran outside compiled code, in all machines. */
  uncompiled = 0;
  private readonly bundles = new Map<string, Bundle>();
  private readonly functions = new WeakMap<CachedRegion, RegionFunction>();
  private readonly used = new WeakSet<CachedRegion>();
  private readonly pending: Request[] = [];

  constructor(private readonly compiler: Compiler) {}

  /** Whether enough has run to look for compiled code at all. */
  get isInUse(): boolean {
    return this.compiler.started || this.uncompiled >= WORTH_LINKING;
  }

  /** Whether the compiler has been started, and a request need not wait for it. */
  get isReady(): boolean {
    return this.compiler.ready;
  }

  /** Whether a request for so many blocks would be worth its cost, and be served soon. */
  welcomes(blocks: number): boolean {
    const pays = this.compiler.started || this.uncompiled >= WORTH_COMPILING + BLOCK_COST * blocks;
    return pays && this.pending.length === 0;
  }

  open(key: string, store: CodeStore | undefined): Bundle {
    const bundle = this.bundles.get(key) ?? new Bundle(key, store?.load(key) ?? []);
    this.bundles.delete(key);
    let bytes = bundle.bytes;
    for (const other of this.bundles.values()) bytes += other.bytes + KEY_BYTES;
    for (const oldest of this.bundles.values()) {
      if (bytes <= MAX_BYTES) break;
      bytes -= oldest.bytes + KEY_BYTES;
      this.bundles.delete(oldest.key);
    }
    this.bundles.set(key, bundle);
    return bundle;
  }

  request(source: RegionSource, request: Request): void {
    this.pending.push(request);
    this.compiler.submit(source);
  }

  /** Fills in the requests that are done. With `wait`, that is all of them. */
  poll(wait: boolean): void {
    while (this.pending.length > 0) {
      const code = this.compiler.take(wait);
      if (!code) return;
      const [request] = this.pending.splice(0, 1);
      request.region = { code, ...request.footprint };
      request.bundle.add(request.region);
    }
  }

  /** Gives those regions one module that have none yet. V8 puts modules far apart, which slows large programs down. */
  join(regions: readonly CachedRegion[]): void {
    const fresh = regions.filter((region) => !this.functions.has(region));
    if (fresh.length === 0) return;
    const module = new WebAssembly.Module(joinModules(fresh.map(({ code }) => code.wasm)) as BufferSource);
    for (const [index, region] of fresh.entries()) this.functions.set(region, { module, index });
  }

  /** Whether a machine has installed a region, so that V8 has probably done its work on it. */
  hasRun(region: CachedRegion): boolean {
    return this.used.has(region);
  }

  /** Gives a region's function to a machine that installs it. */
  use(region: CachedRegion): RegionFunction {
    this.used.add(region);
    this.join([region]);
    return this.functions.get(region) as RegionFunction;
  }
}
