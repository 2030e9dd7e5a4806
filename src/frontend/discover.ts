import { fetchStates } from '../chip/pages.js';
import { type Target, uses } from '../ir/target.js';
import { Flow } from '../tiers/flow.js';
import { advance, canFallThrough, decode, isBranch, staticTarget, windowAfter } from './decoder.js';
import { type Form, flowOf, Mode, Op } from './forms.js';
import { longOperands } from './hazards.js';
import type { RegionSource, SourceBlock, SourceInstruction } from './region-source.js';

/** The code as it stands in one machine. */
export interface CodeView {
  /** The instruction at an address, unless it must be left to the interpreter. */
  instructionAt(pc: number): SourceInstruction | undefined;
  /** How often a block that starts here has been seen to run. */
  heatOf(pc: number): number;
  /** Whether compiled code can be entered here already. */
  hasEntry(pc: number): boolean;
  /** Where the JMPI at an address has been seen to go. */
  targetsOf(pc: number): readonly number[];
  isMisaligned(pc: number): boolean;
  isTailJump(from: number, to: number): boolean;
}

/** V8's optimiser takes more than linear time, and a smaller function reaches it sooner. */
const MAX_REGION = 300;
/** A tight region takes code that has hardly run along only up to this size. */
const MAX_WITH_COLD = 80;
/** In a tight region, a block has hardly run if the root has run this many times as often. */
const COLD_RATIO = 64;
/** Elsewhere, if it has run less often than this and the root. */
const WARM = 4;
const MAX_LEAF = 40;
/** Up to a block's worth runs in the baseline tier around each event. */
const MAX_BLOCK = 20;
const MAX_BLOCK_STATES = 160;
const MAX_RETURNS = 4;

interface Place {
  readonly pc: number;
  readonly window: number;
  readonly frame: number;
  /** The start of the function through which it was found. */
  readonly owner: number;
}

interface Node extends Place {
  readonly instruction: SourceInstruction;
  readonly form: Form;
  next?: Place;
  taken?: Place;
  returnSite?: Place;
  cases?: Place[];
}

const keyOf = ({ pc, window, frame }: Place) => (frame * 0x40 + (window >> 8)) * 0x1000000 + pc;

/**
 * Finds a region, if anything can be compiled. A tight one grows around one root, through calls too. Any other takes
 * the roots in their order until it is full, and those that it has looked at are removed from the list. It
 * follows no branch to a block with less than `leastHeat`.
 */
export function discoverRegion(
  code: CodeView,
  roots: number[],
  settings: Pick<RegionSource, 'target' | 'context' | 'tight'>,
  leastHeat = 0,
): RegionSource | undefined {
  const explorer = new Explorer(code, settings.target, settings.tight);
  do explorer.explore(roots.shift() ?? 0, leastHeat);
  while (roots.length > 0 && explorer.hasRoom && !settings.tight);
  return explorer.nodes.size === 0 ? undefined : { ...settings, ...explorer.describe() };
}

class Explorer {
  readonly nodes = new Map<number, Node>();
  private readonly roots: number[] = [];
  private readonly hot: Place[] = [];
  private readonly cold: Place[] = [];
  private leastHeat = 0;
  /** The return site of each inlined call, by frame. */
  private readonly frames: (Place | undefined)[] = [undefined];

  constructor(
    private readonly code: CodeView,
    private readonly target: Target,
    private readonly tight: boolean,
  ) {}

  get hasRoom(): boolean {
    return uses(this.target, 'regions') && this.nodes.size < MAX_REGION;
  }

  explore(root: number, leastHeat: number): void {
    const { code } = this;
    if (code.hasEntry(root)) return;
    const heat = code.heatOf(root);
    this.leastHeat = Math.max(1, leastHeat, this.tight ? heat / COLD_RATIO : Math.min(WARM, heat >> 1));
    this.roots.push(root);
    this.follow({ pc: root, window: 0, frame: 0, owner: root });
    while (this.hasRoom) {
      const place = this.hot.shift() ?? (this.tight && this.nodes.size < MAX_WITH_COLD ? this.cold.shift() : undefined);
      if (!place) break;
      if (place.frame !== 0 || place.window !== 0 || !code.hasEntry(place.pc)) this.follow(place);
    }
  }

  describe(): Pick<RegionSource, 'blocks' | 'misaligned' | 'tailJumps'> {
    const runs = this.splitIntoRuns();
    const indices = new Map(runs.map((run, index) => [keyOf(run[0]), index]));
    const indexOf = (place: Place | undefined) => (place ? (indices.get(keyOf(place)) ?? -1) : -1);
    const targets = new Set<number>();
    const blocks = runs.map((run): SourceBlock => {
      const last = run[run.length - 1];
      const probable = (last.cases ?? this.returnsOf(last)).filter((place) => indexOf(place) >= 0);
      for (const place of [...run.map(({ taken }) => taken), ...probable]) if (place) targets.add(place.pc);
      return {
        instructions: run.map(({ instruction }) => instruction),
        window: run[0].window,
        frame: run[0].frame,
        next: indexOf(last.next),
        taken: run.map(({ taken }) => indexOf(taken)),
        probable: probable.map(indexOf),
      };
    });
    const misaligned = [...targets].filter((pc) => this.code.isMisaligned(pc));
    misaligned.push(...misaligned.map((pc) => advance(pc, 4)).filter((pc) => this.code.isMisaligned(pc)));
    const tailJumps = [...this.nodes.values()].filter(({ pc, taken }) => taken && this.code.isTailJump(pc, taken.pc));
    return { blocks, misaligned, tailJumps: tailJumps.map(({ pc }) => pc) };
  }

  /** Decodes straight on from a place, up to a branch. */
  private follow(start: Place): void {
    for (let place = start; !this.nodes.has(keyOf(place)) && this.nodes.size < MAX_REGION + MAX_LEAF; ) {
      const instruction = this.compilable(place.pc);
      if (!instruction) return;
      const form = decode(instruction.bits);
      const node: Node = { ...place, instruction, form };
      this.nodes.set(keyOf(place), node);
      if (form.op === Op.IDLE) return;
      const window = windowAfter(form, instruction.bits, place.window);
      place = { pc: advance(place.pc, form.length), window, frame: place.frame, owner: place.owner };
      if (canFallThrough(form, instruction.bits)) node.next = place;
      if (isBranch(form.op)) {
        this.branch(node, place);
        return;
      }
      if (place.frame === 0 && window === 0 && this.code.hasEntry(place.pc)) return;
    }
  }

  private branch(node: Node, after: Place): void {
    const { form, instruction } = node;
    const pc = staticTarget(form, instruction.bits, node.pc, this.target.segmented);
    const kind = flowOf(form.op);
    if (kind === Flow.CALL || kind === Flow.INTERRUPT) {
      node.returnSite = { ...after, window: 0 };
      if (pc !== undefined) {
        const inlined = kind === Flow.CALL && this.tight && uses(this.target, 'inlining') && this.isSmallLeaf(pc);
        node.taken = {
          pc,
          window: after.window,
          frame: inlined ? this.frames.push(node.returnSite) - 1 : 0,
          owner: pc,
        };
      }
    } else if (pc !== undefined) {
      node.taken = { ...after, pc };
    } else if (form.op === Op.JMPI && uses(this.target, 'target-prediction')) {
      node.cases = this.code.targetsOf(node.pc).map((pc) => ({ ...after, pc }));
    }
    const followed = this.tight || !node.returnSite ? node.taken : undefined;
    for (const place of [node.next, followed, node.returnSite, ...(node.cases ?? [])]) {
      if (!place) continue;
      if (this.code.heatOf(place.pc) < this.leastHeat) this.cold.push(place);
      else if (place.frame === 0) this.hot.push(place);
      else this.hot.unshift(place);
    }
  }

  private compilable(pc: number): SourceInstruction | undefined {
    const instruction = pc & 1 ? undefined : this.code.instructionAt(pc);
    if (!instruction) return undefined;
    const { op, pattern, isProtected } = decode(instruction.bits);
    return op <= Op.IDLE && (!isProtected || instruction.bits === pattern) ? instruction : undefined;
  }

  private isSmallLeaf(start: number): boolean {
    const seen = new Set([start]);
    for (const pc of seen) {
      const instruction = this.compilable(pc);
      if (!instruction || seen.size > MAX_LEAF) return false;
      const form = decode(instruction.bits);
      if (canFallThrough(form, instruction.bits)) seen.add(advance(pc, form.length));
      if (!isBranch(form.op) || flowOf(form.op) === Flow.RETURN) continue;
      const next = staticTarget(form, instruction.bits, pc, this.target.segmented);
      if (flowOf(form.op) !== Flow.JUMP || next === undefined) return false;
      seen.add(next);
    }
    return true;
  }

  private returnsOf({ form, instruction, window, frame, owner }: Node): Place[] {
    const returns = isBranch(form.op) && flowOf(form.op) === Flow.RETURN;
    if (
      !returns ||
      !this.tight ||
      !uses(this.target, 'target-prediction') ||
      windowAfter(form, instruction.bits, window)
    )
      return [];
    const inlinedAt = this.frames[frame];
    if (inlinedAt) return [inlinedAt];
    const sites: Place[] = [];
    for (const { taken, returnSite } of this.nodes.values()) {
      if (!returnSite || taken?.frame !== 0 || !this.nodes.has(keyOf(taken))) continue;
      // The root may lie in the middle of a function that calls itself.
      if (taken.pc === owner) sites.unshift(returnSite);
      else if (owner === this.roots[0]) sites.push(returnSite);
    }
    return sites.slice(0, MAX_RETURNS);
  }

  /** About the most that an instruction takes. */
  private statesOf({ form, instruction }: Node): number {
    const pointers = longOperands(form).filter(({ mode }) => mode !== Mode.MEM).length;
    return form.states + fetchStates(instruction.timing, form.length) + pointers * this.target.worstOperandStates;
  }

  /** Cuts the instructions into blocks, the first root's first. A conditional branch need not end one. */
  private splitIntoRuns(): Node[][] {
    const leaders = new Set(this.roots);
    const reached = new Set<number>();
    for (const { form, next, taken, returnSite, cases = [] } of this.nodes.values()) {
      for (const place of [taken, returnSite, ...cases]) if (place) leaders.add(keyOf(place));
      if (next && (form.op === Op.JMPI || reached.has(keyOf(next)))) leaders.add(keyOf(next));
      if (next) reached.add(keyOf(next));
    }
    const runs: Node[][] = [];
    for (const leader of leaders) {
      const run: Node[] = [];
      let states = 0;
      for (let node = this.nodes.get(leader); node; ) {
        run.push(node);
        states += this.statesOf(node);
        if (!node.next || leaders.has(keyOf(node.next))) break;
        const isLong = run.length >= MAX_BLOCK || states >= MAX_BLOCK_STATES;
        // What seldom runs must not add to the budget that the block needs.
        const isSeldom =
          node.taken !== undefined && 2 * this.code.heatOf(node.next.pc) < this.code.heatOf(node.taken.pc);
        if ((isLong || isSeldom) && (node.next.window === 0 || run.length >= 2 * MAX_BLOCK)) {
          leaders.add(keyOf(node.next));
          break;
        }
        node = this.nodes.get(keyOf(node.next));
      }
      if (run.length > 0) runs.push(run);
    }
    return runs;
  }
}
