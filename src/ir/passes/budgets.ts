import { less, toExpr } from '../expr.js';
import { type Block, Leave, type Region, type Stmt, Variable } from '../types.js';
import { forEachStmt, newTemp, rewrite } from '../walk.js';

/**
 * Lets a jump go on only if the worst case of its target fits. The check lies on the edge, so that flags which only the
 * way out needs are worked out only there. Where size counts for more, a block with several ways in has it at its start.
 * The dispatcher checks for entries.
 */
export function checkBudgets({ blocks, keepsFlags }: Region): void {
  const pipelines = blocks.map((): (number | undefined)[] => []);
  for (const { body } of blocks)
    forEachStmt(body, (stmt) => stmt.kind === 'goto' && pipelines[stmt.block].push(stmt.pipeline));
  const checksItself = (index: number) => !keepsFlags && pipelines[index].length > 1;
  blocks.forEach((block, index) => {
    block.body = rewrite(block.body, (stmt) =>
      stmt.kind === 'goto' && !checksItself(stmt.block)
        ? [...check(block, blocks[stmt.block], stmt.pipeline), stmt]
        : stmt,
    );
    const [first, ...others] = pipelines[index];
    if (checksItself(index))
      block.body.unshift(...check(block, block, others.every((other) => other === first) ? first : undefined));
  });
}

function check(owner: Block, { need, pc }: Block, pipeline: number | undefined): Stmt[] {
  const fuel = newTemp(owner, -1);
  return [
    { kind: 'get', temp: fuel, variable: Variable.FUEL },
    {
      kind: 'if',
      condition: less(fuel, need << 16),
      body: [{ kind: 'leave', reason: Leave.CONTINUE, pc: toExpr(pc), pipeline }],
    },
  ];
}
