import { type Block, type Region, RUN_CALLEE, type Stmt, Variable } from '../types.js';
import { forEachTemp, neverEnds, operandsOf } from '../walk.js';

/** Everything but the cells is stored on the way out. Sets of variables are bit masks. */
const LIVE_ON_LEAVING = (1 << Variable.OWN) - (1 << Variable.ZN);

const FLAGS = [Variable.ZN, Variable.E, Variable.CV];

/**
 * Drops flags that are overwritten before anything reads them, and whatever else nothing uses. A flag that only one
 * bail needs is set there.
 */
export function dropDeadCode({ blocks }: Region): void {
  const liveIn = blocks.map(() => 0);
  for (let changed = true; changed; ) {
    changed = false;
    for (let index = blocks.length - 1; index >= 0; index--) {
      const { live } = new Sweep(blocks[index], liveIn).over(blocks[index].body, 0, 0);
      changed ||= live !== liveIn[index];
      liveIn[index] = live;
    }
  }
  blocks.forEach((block, index) => {
    const sweep = new Sweep(block, liveIn);
    block.body = sweep.over(block.body, 0, 0, true).kept;
    block.entry &&= sweep.over(block.entry, liveIn[index], 0, true).kept;
  });
}

/** One backward walk through a block. */
class Sweep {
  private readonly used: Uint8Array;

  constructor(
    block: Block,
    private readonly liveIn: readonly number[],
  ) {
    this.used = new Uint8Array(block.temps);
  }

  /** `after` is what is live at the end of `body`, and `onBail` where a bail in it leads. */
  over(body: readonly Stmt[], after: number, onBail: number, prune = false): { live: number; kept: Stmt[] } {
    const kept: Stmt[] = [];
    let live = after;
    /** The flags that are live only because of one attempt's way out. */
    const sinks = new Map<number, Extract<Stmt, { kind: 'attempt' }>>();
    const share = (variables: number) => {
      for (const flag of FLAGS) if (variables & (1 << flag)) sinks.delete(flag);
      live |= variables;
    };
    for (let position = body.length - 1; position >= 0; position--) {
      const stmt = body[position];
      const sink = stmt.kind === 'set' ? sinks.get(stmt.variable) : undefined;
      if (stmt.kind === 'set') {
        if (!(live & (1 << stmt.variable))) continue;
        live &= ~(1 << stmt.variable);
        sinks.delete(stmt.variable);
      } else if (stmt.kind === 'let' || stmt.kind === 'load' || stmt.kind === 'get') {
        if (!this.used[stmt.temp.id]) continue;
        if (stmt.kind === 'get') share(1 << stmt.variable);
      } else if (stmt.kind === 'if') {
        const inner = this.over(stmt.body, neverEnds(stmt.body) ? 0 : live, onBail, prune);
        if (prune) stmt.body = inner.kept;
        if (!neverEnds(stmt.body)) sinks.clear();
        share(inner.live);
      } else if (stmt.kind === 'attempt') {
        const otherwise = this.over(stmt.otherwise, 0, 0, prune);
        const inner = this.over(stmt.body, live, otherwise.live, prune);
        if (prune) [stmt.body, stmt.otherwise] = [inner.kept, otherwise.kept];
        const read = this.over(stmt.body, 0, 0).live;
        const fresh = otherwise.live & ~live & ~read;
        share(otherwise.live | read);
        for (const flag of FLAGS) if (fresh & (1 << flag)) sinks.set(flag, stmt);
        live = inner.live;
      } else if (stmt.kind === 'bail') live |= onBail;
      else if (stmt.kind === 'call' && stmt.name === RUN_CALLEE) share(LIVE_ON_LEAVING);
      else if (stmt.kind === 'goto') live = this.liveIn[stmt.block];
      else if (stmt.kind === 'leave')
        live = LIVE_ON_LEAVING & ~(stmt.pipeline === undefined ? 0 : 1 << Variable.PIPELINE);
      for (const operand of operandsOf(stmt)) forEachTemp(operand, this.markUsed);
      if (prune && sink) sink.otherwise.unshift(stmt);
      else if (prune) kept.push(stmt);
    }
    return { live, kept: kept.reverse() };
  }

  private readonly markUsed = ({ id }: { id: number }) => {
    this.used[id] = 1;
  };
}
