import type { Linker } from '../backend-wasm/linker.js';
import { digest } from '../base/digest.js';
import type { Chip } from '../chip/chip.js';
import { advance } from '../frontend/decoder.js';
import { type Optimisation, type Target, uses } from '../ir/target.js';
import { type CodeEntries, Entry } from '../tiers/code-entries.js';
import type { Bundle, CachedRegion } from './bundle.js';
import type { CodeCache, CodeStore, Request } from './code-cache.js';
import { CodeReader } from './code-reader.js';
import { Hints, mismatches } from './hints.js';
import { InstalledCode } from './installed-code.js';
import { type HotBlock, Planner } from './planner.js';
import { isSameTarget, targetOf } from './present-target.js';

export interface TieringOptions {
  readonly cache: CodeCache;
  readonly store: CodeStore | undefined;
  readonly eager: boolean;
  readonly threshold: number | undefined;
  readonly disabled: readonly Optimisation[];
  /** With a profiler, where its functions start. */
  readonly functions: ReadonlySet<number> | undefined;
}

/** A block that has started this often outside compiled code repays compiling it. */
const HOT = 200;
/** These count instructions, for each unit of that threshold. */
const enum Span {
  /** Between two looks at what there is to compile and to install. */
  REVIEW = 500,
  /** Linking a region again takes about as long as this many do. */
  PATIENCE = 20,
  /** A region whose assumption fails `MAX_MISSES` times within this many is compiled again without it. */
  MISSES = 1000,
  /** For each region of a bundle, between two saves of few changes. */
  SAVE = 2000,
  /** For so long, V8's optimiser has the peripherals to work on. */
  WARM_UP = 50_000,
}
/**
 * Optimising a stored region takes V8 about as long as its blocks take to start this many times the threshold, and it
 * takes the other cores for that. So the regions of all but a small bundle wait until they have.
 */
const REPAYS = 80;
/** After the warm-up, it is enough that a block starts once in so many instructions. */
const LINKED_PERIOD = 6000;
const SMALL_BUNDLE = 64 << 10;
/** Looking for them takes time too, so it waits until the run is longer by this share. */
const LOOK_SHARE = 1 / 16;
const MAX_MISSES = 16;
const UNSAVED_SHARE = 1 / 4;
/** The regions that are compiled at a time, and share a module. */
const BATCH = 32;
/** This many bytes of each part of the firmware go into its key. Whatever the key, every word is checked. */
const SAMPLES = 512;

/** Decides what to compile and when, and keeps the installed code in step with the machine. */
export class Tiering {
  readonly code: InstalledCode;
  readonly hints: Hints;
  readonly reader: CodeReader;
  readonly planner: Planner;
  readonly threshold: number;
  readonly functions: ReadonlySet<number> | undefined;
  readonly eager: boolean;
  target: Target;
  /** Set when addresses may have changed their meaning. Compiled code must not run until `review` clears it. */
  stale = true;
  /** The instructions that all tiers have run, and the count at which `review` is due. */
  executed = 0;
  reviewAt = 0;
  regionsCompiled = 0;
  regionsLinked = 0;
  private readonly presentTarget: () => Target;
  private readonly hot = new Map<number, HotBlock>();
  private readonly interpreted = new Set<number>();
  private identity = '';
  private bundle: Bundle | undefined = undefined;
  /** The count of instructions up to which stale code is kept. */
  private patientUntil: number | undefined = undefined;
  private savedAt = 0;
  private lookAt = 0;
  private requests: Request[] = [];

  constructor(
    chip: Chip,
    readonly entries: CodeEntries,
    linker: Linker,
    private readonly options: TieringOptions,
  ) {
    ({ functions: this.functions, eager: this.eager } = options);
    this.reader = new CodeReader(chip, entries);
    this.code = new InstalledCode(chip, entries, this.reader, linker);
    this.hints = new Hints(chip.registers);
    this.planner = new Planner(this);
    this.presentTarget = targetOf(chip, options.disabled, options.functions);
    this.target = this.presentTarget();
    this.threshold = !uses(this.target, 'recompiler') ? Entry.LISTED : options.eager ? 1 : (options.threshold ?? HOT);
    chip.bus.onRemap(() => {
      this.stale = true;
      this.patientUntil = undefined;
      if (this.code.count > 0) this.reviewAt = 0;
      chip.clock.interrupt();
    });
  }

  /** Tells of bytes that were loaded, so that each firmware has its own bundle of compiled code. */
  identify(parts: readonly Uint8Array[]): void {
    const samples = parts.map((bytes) => {
      let sum = bytes.length;
      for (let at = 0; at < bytes.length; at += Math.ceil(bytes.length / SAMPLES) | 1) sum = (sum * 31 + bytes[at]) | 0;
      return sum;
    });
    this.identity = digest(this.identity + samples.join());
  }

  /** After the host has changed memory: that is no sign of code that rewrites itself. */
  forgetRewrites(): void {
    this.reader.forgetRewrites();
    this.releaseInterpreted();
  }

  /** Counts a start of a block that WebAssembly has not seen. */
  warm(pc: number): void {
    const { entries } = this;
    const entry = entries.at(pc);
    if (entry >>> 0 >= Entry.PLAIN) return;
    if (entry !== Entry.HEAT - 1) entries.set(pc, entry + 1);
    if (entry < Entry.LISTED && entry + 1 >= this.threshold) this.noteHot(pc);
  }

  /** Notes that the block at the CPU's address has reached the threshold. */
  noteHot(pc: number): void {
    const { entries } = this;
    const heat = entries.at(pc);
    entries.set(pc, heat | Entry.LISTED);
    // Code in internal RAM stays listed, and so is never reported again.
    if (pc >> 12 === 0xf) return;
    this.hot.set(pc, { pc, context: this.hints.context, heat, since: this.executed });
    if (this.eager) this.reviewAt = 0;
  }

  /** Notes that the region at an entry refused to run. */
  miss(entry: number): void {
    const region = this.code.owner(entry);
    if (!region) return;
    if (this.executed - region.missesSince > Span.MISSES * this.threshold) {
      region.missesSince = this.executed;
      region.misses = 0;
    }
    if (++region.misses < (this.eager ? 1 : MAX_MISSES)) return;
    this.hints.noteMiss(region.cached.code);
    this.code.drop(region);
    this.bundle?.remove(region.cached);
  }

  /** Installs what has been compiled, and asks for more. */
  review(): void {
    const { cache, eager } = this.options;
    this.reviewAt = this.executed + Span.REVIEW * this.threshold;
    if (!(cache.isInUse || eager) || !uses(this.target, 'recompiler') || (this.stale && !this.refresh())) return;
    const bundle = this.bundle as Bundle;
    this.releaseInterpreted();
    this.collect();
    this.save(bundle);
    if (this.requests.length > 0 || this.hot.size === 0) return;
    if (eager || cache.welcomes(this.hot.size)) {
      this.request(bundle);
    } else if (bundle.regions.size > 0 && this.executed >= this.lookAt) {
      this.lookAt = this.executed * (1 + LOOK_SHARE);
      this.takeStored(bundle, this.startsToRepay(bundle));
    }
  }

  /**
   * Makes the installed code fit the present configuration, unless it is worth waiting for the old one to return:
   * start-up code passes through other bus settings, and a farm starts again and again. Gives whether it has.
   */
  private refresh(): boolean {
    const { cache, store, eager } = this.options;
    const target = this.presentTarget();
    const isSame = this.bundle !== undefined && isSameTarget(target, this.target);
    if (this.patientUntil === undefined) {
      this.stale = !isSame || this.code.movedRegions().length > 0;
      if (!this.stale) return true;
      this.patientUntil = this.executed + (eager ? 0 : Span.PATIENCE * this.threshold * this.code.count);
    }
    if (this.executed < this.patientUntil) return false;
    this.stale = false;
    this.target = target;
    if (isSame) {
      for (const region of this.code.movedRegions()) this.code.drop(region);
      return true;
    }
    this.code.clear();
    this.bundle = cache.open(`${this.identity} ${digest(JSON.stringify(target))}`, store);
    if (eager) return true;
    this.install([...this.bundle.regions].reverse().filter((region) => cache.hasRun(region)));
    return true;
  }

  private startsToRepay(bundle: Bundle): number {
    const { executed, threshold } = this;
    if (bundle.bytes < SMALL_BUNDLE) return 0;
    return Math.min(REPAYS * threshold, executed < Span.WARM_UP * threshold ? Infinity : executed / LINKED_PERIOD);
  }

  /** Installs what the bundle has for the hot blocks that have started at least so often, as one module. */
  private takeStored(bundle: Bundle, starts: number): void {
    const found = new Set<CachedRegion>();
    for (const block of this.startedAtLeast(starts)) {
      const context = this.planner.contextOf(block);
      const fits = (region: CachedRegion) =>
        mismatches(region.code.assumes, context) === 0 && (found.has(region) || this.code.matches(region));
      const region = bundle.at(block.pc).find(fits);
      if (region) found.add(region);
    }
    this.install([...found]);
    if (found.size > 0) this.forgetCompiled();
  }

  /** These two loops are long and frequent. On their own, they cost V8 little to optimise. */
  private startedAtLeast(starts: number): HotBlock[] {
    const { entries } = this;
    const blocks = [];
    for (const block of this.hot.values()) {
      if (entries.isSpecial(block.pc)) this.hot.delete(block.pc);
      else if ((entries.at(block.pc) & Entry.HEAT) >= starts) blocks.push(block);
    }
    return blocks;
  }

  private forgetCompiled(): void {
    for (const pc of this.hot.keys()) if (this.entries.isSpecial(pc)) this.hot.delete(pc);
  }

  private request(bundle: Bundle): void {
    const { cache, eager } = this.options;
    this.takeStored(bundle, 0);
    const listed = [...this.hot.keys()];
    // While the compiler starts, more code becomes hot, and better regions can be made of it.
    const plans = this.planner.plan(this.hot, this.executed, cache.isReady || eager ? BATCH : 1);
    for (const pc of listed) if (!this.hot.has(pc)) this.unlist(pc);
    for (const { source, footprint } of plans) {
      const request = { bundle, footprint, region: undefined };
      this.requests.push(request);
      cache.request(source, request);
    }
    this.regionsCompiled += plans.length;
    this.collect();
    this.save(bundle);
  }

  /** Installs the batch once all of it has been compiled. */
  private collect(): void {
    const { cache, eager } = this.options;
    const { requests, bundle } = this;
    cache.poll(eager);
    if (requests.length === 0 || !requests.every(({ region }) => region)) return;
    this.requests = [];
    this.planner.planned.clear();
    if (requests[0].bundle !== bundle) return;
    this.install(requests.flatMap(({ region }) => region ?? []));
  }

  /** Each save writes all regions, so a large bundle collects its changes for a while. */
  private save(bundle: Bundle): void {
    if (bundle.changes === 0 || this.requests.length > 0) return;
    const isDue = this.executed - this.savedAt >= Span.SAVE * this.threshold * bundle.regions.size;
    if (!isDue && bundle.changes < bundle.regions.size * UNSAVED_SHARE) return;
    this.options.store?.save(bundle.key, [...bundle.regions]);
    bundle.changes = 0;
    this.savedAt = this.executed;
  }

  /** Leaves out those that do not fit the machine. */
  private install(regions: readonly CachedRegion[]): void {
    const { cache } = this.options;
    if (uses(this.target, 'joined-modules')) cache.join(regions);
    for (const region of regions) {
      if (!this.code.lacks(region) || !this.code.matches(region)) continue;
      this.code.install(region, cache.use(region));
      this.regionsLinked++;
    }
  }

  /** Lets a block that gets no code become hot again, unless it keeps changing. */
  private unlist(pc: number): void {
    const { entries } = this;
    if (entries.isSpecial(pc)) return;
    const changes = this.keepsChanging(pc);
    entries.set(pc, changes ? Entry.INTERPRETED : Math.min(entries.at(pc) & Entry.HEAT, this.threshold >> 1));
    if (changes) this.interpreted.add(pc);
  }

  private keepsChanging(pc: number): boolean {
    return this.reader.keepsChanging(pc) || this.reader.keepsChanging(advance(pc, 2));
  }

  private releaseInterpreted(): void {
    for (const pc of this.interpreted) {
      if (this.keepsChanging(pc)) continue;
      this.interpreted.delete(pc);
      if (this.entries.at(pc) === Entry.INTERPRETED) this.entries.set(pc, 0);
    }
  }
}
