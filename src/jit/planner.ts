import { advance, decode } from '../frontend/decoder.js';
import { type CodeView, discoverRegion } from '../frontend/discover.js';
import { probableAddresses } from '../frontend/long-addresses.js';
import type { RegionSource } from '../frontend/region-source.js';
import { type Target, uses } from '../ir/target.js';
import type { Context } from '../ir/types.js';
import { type CodeEntries, Entry } from '../tiers/code-entries.js';
import { isTailJump } from '../tiers/flow.js';
import type { CodeReader } from './code-reader.js';
import { type Footprint, footprintOf } from './footprint.js';
import type { Hints } from './hints.js';
import type { InstalledCode } from './installed-code.js';

/** A block that has become hot: CP and the DPPs as they were there, its heat, and the count of instructions by then. */
export interface HotBlock {
  readonly pc: number;
  readonly context: Context;
  readonly heat: number;
  readonly since: number;
}

export interface Plan {
  readonly source: RegionSource;
  readonly footprint: Footprint;
}

/** What a planner works with. */
export interface Survey {
  readonly target: Target;
  readonly entries: CodeEntries;
  readonly reader: CodeReader;
  readonly hints: Hints;
  readonly code: InstalledCode;
  /** With a profiler, where its functions start. */
  readonly functions: ReadonlySet<number> | undefined;
  /** Takes all code as having run, and every block as tight. */
  readonly eager: boolean;
}

/** A block is tight if it starts at least once in so many instructions. */
const TIGHT_PERIOD = 400;
/** And busy, if once in so many. Even a short run repays linking such code, as long as little else comes with it. */
const BUSY_PERIOD = 16000;
const NO_ASSUMPTIONS: Context = { cp: undefined, dpps: [], pages: [] };

/** Cuts hot code into regions, so that each instruction is compiled about once. */
export class Planner {
  /** The starts of the blocks that have been planned but not installed yet. */
  readonly planned = new Set<number>();

  constructor(private readonly survey: Survey) {}

  /**
   * Up to `most` regions: first around the tight blocks, then for the busy and then the other ones, in the order of
   * their addresses. Those that it has dealt with are removed from `blocks`.
   */
  plan(blocks: Map<number, HotBlock>, executed: number, most: number): Plan[] {
    const { eager, target } = this.survey;
    const plans: Plan[] = [];
    const take = (roots: number[], context: Context, tight: boolean, leastHeat = 0) => {
      while (roots.length > 0 && plans.length < most) {
        const before = [...roots];
        const plan = this.discover(roots, context, tight, false, leastHeat);
        for (const pc of before.slice(0, before.length - roots.length)) blocks.delete(pc);
        if (!plan) continue;
        plans.push(plan);
        for (const { instructions, frame, window } of plan.source.blocks) {
          if (frame === 0 && window === 0) this.planned.add(instructions[0].pc);
        }
      }
    };
    const isTight = ({ pc, heat, since }: HotBlock) =>
      eager || this.heatOf(pc) === Entry.HEAT || (this.heatOf(pc) - heat) * TIGHT_PERIOD > executed - since;
    const tight = uses(target, 'tight-loops') ? [...blocks.values()].filter(isTight) : [];
    tight.sort((a, b) => this.heatOf(b.pc) - this.heatOf(a.pc) || a.since - b.since);
    for (const block of tight) take([block.pc], this.contextOf(block), true);

    const busy = Math.min(Entry.HEAT, executed / BUSY_PERIOD);
    for (const leastHeat of [busy, 0]) {
      const groups = new Map<string, { context: Context; roots: number[] }>();
      for (const block of [...blocks.values()].sort((a, b) => a.pc - b.pc)) {
        if (this.heatOf(block.pc) < leastHeat) continue;
        const context = this.contextOf(block);
        const key = context.dpps.join();
        if (!groups.has(key)) groups.set(key, { context, roots: [] });
        groups.get(key)?.roots.push(block.pc);
      }
      for (const { context, roots } of groups.values()) take(roots, context, false, leastHeat);
    }
    return plans;
  }

  /** The region that would be compiled at an address now, if there were no other. */
  inspect(pc: number): RegionSource | undefined {
    const { hints, target } = this.survey;
    const context = this.contextOf({ pc, context: hints.context });
    return this.discover([pc], context, uses(target, 'tight-loops'), true)?.source;
  }

  contextOf({ pc, context }: Pick<HotBlock, 'pc' | 'context'>): Context {
    return uses(this.survey.target, 'assumptions') ? this.survey.hints.narrow(pc, context) : NO_ASSUMPTIONS;
  }

  private heatOf(pc: number): number {
    const { entries } = this.survey;
    return this.survey.eager || entries.isSpecial(pc) ? Entry.HEAT : entries.at(pc) & Entry.HEAT;
  }

  private discover(roots: number[], context: Context, tight: boolean, alone: boolean, leastHeat = 0): Plan | undefined {
    const { reader, hints, functions, target, code } = this.survey;
    const consulted: number[] = [];
    const view: CodeView = {
      instructionAt: (pc) => reader.instructionAt(pc),
      heatOf: (pc) => this.heatOf(pc),
      hasEntry: (pc) => !alone && (this.survey.entries.at(pc) >= Entry.COMPILED || this.planned.has(pc)),
      targetsOf: (pc) => hints.targetsOf(pc),
      isMisaligned: (pc) => reader.isOutOfLine(pc) && consulted.push(pc) > 0 && decode(reader.wordAt(pc)).length === 4,
      isTailJump: (from, to) => functions !== undefined && isTailJump(functions, from, to),
    };
    const source = discoverRegion(view, roots, { target, context, tight }, leastHeat);
    if (!source) return undefined;
    const words = new Set<number>();
    for (const { instructions } of source.blocks) {
      for (const { pc, bits } of instructions) words.add(pc).add(advance(pc, decode(bits).length - 2));
    }
    const footprint = footprintOf(reader, words, consulted);
    if (!uses(target, 'known-pages')) return { source, footprint };
    const addresses = source.blocks.flatMap((block) => probableAddresses(block, context.dpps));
    const pages = code.knownPages(addresses, [...words, ...consulted]);
    return { source: { ...source, context: { ...context, pages } }, footprint };
  }
}
