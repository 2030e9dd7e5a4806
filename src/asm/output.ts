import type { TypeOf } from '../base/c-types.js';
import type { DebugInfo } from '../base/declarations.js';
import { formatPlace } from '../base/errors.js';
import type { ImageSymbol, Segment, SourceLine } from '../base/image.js';
import { decode, isCall } from '../frontend/decoder.js';
import { branchTarget, formatNumber } from '../frontend/disassembler.js';
import { evaluate, evaluateNumber } from './asm-expression.js';
import { alreadyDefined, type Definition, sameValue } from './asm-symbols.js';
import { alwaysBranches } from './control-transfers.js';
import { fail, MAX_PROBLEMS, outermost, type Problem, toProblem } from './diagnostics.js';
import { fitNumber, formsOf } from './instruction-encoder.js';
import type { Statement } from './statements.js';

const VECTOR_TABLE_END = 0x200;
const NOP = formsOf('NOP')[0].pattern;

const endOf = ({ address, size }: Statement) => address + size;

/** The statements that put bytes into the image, by address. Padding counts only where it follows bytes. */
function byteSources(statements: readonly Statement[]): Statement[] {
  const sources: Statement[] = [];
  for (const statement of statements) {
    const { action, address, size } = statement;
    const last = sources.at(-1);
    const isPadding = action.type === 'align' && last !== undefined && endOf(last) === address;
    if (size && (action.type === 'instruction' || action.type === 'data' || isPadding)) sources.push(statement);
  }
  return sources.sort((a, b) => a.address - b.address);
}

function store(bytes: Uint8Array, at: number, value: number, size: number): number {
  for (let i = 0; i < size; i++) bytes[at + i] = value >> (8 * i);
  return at + size;
}

function write({ action, address, size, code }: Statement, bytes: Uint8Array, start: number, isAfterCode: boolean) {
  let at = start;
  if (action.type === 'data') {
    for (const item of action.items) {
      const fit = fitNumber(evaluateNumber(item), 256 ** action.unit - 1);
      at = store(bytes, at, typeof fit === 'string' ? fail(fit) : fit, action.unit);
    }
  } else if (action.type === 'instruction') {
    if (address & 1 && !isAfterCode)
      fail(`this instruction is at the odd address ${formatNumber(address, 4)}: put EVEN before it`);
    if ((address & 0xffff) + size > 0x10000) fail('this instruction crosses the end of its segment');
    for (const bits of code) at = store(bytes, at, bits, decode(bits).length);
  } else if (isAfterCode) {
    while (at + 2 <= start + size) at = store(bytes, at, NOP, 2);
  }
}

/** Splits statements into runs without gaps, and leaves out those that overlap. */
function contiguousRuns(sources: readonly Statement[], problems: Problem[]): Statement[][] {
  const runs: Statement[][] = [];
  let last: Statement | undefined;
  let hasReported = false;
  for (const statement of sources) {
    if (last && statement.address < endOf(last)) {
      const [earlier, later] = [last.origin, statement.origin].sort((a, b) => a.order - b.order);
      const reason = `the bytes at ${formatNumber(statement.address, 4)} overlap those of ${formatPlace(earlier)}`;
      if (!hasReported) problems.push({ reason, origin: later });
      hasReported = true;
      continue;
    }
    if (!last || statement.address > endOf(last)) {
      runs.push([]);
      hasReported = false;
    }
    runs[runs.length - 1].push(statement);
    last = statement;
  }
  return runs;
}

/** The image's bytes. What is wrong with them is added to `problems`. */
export function buildSegments(statements: readonly Statement[], problems: Problem[]): Segment[] {
  const attempt = (statement: Statement, step: () => void) => {
    try {
      if (problems.length < MAX_PROBLEMS) step();
    } catch (error) {
      problems.push(toProblem(error, statement.origin));
    }
  };
  for (const statement of statements) {
    const { action } = statement;
    if (action.type === 'repeat') {
      const { symbol, expression } = action;
      const reason = `${alreadyDefined(symbol.name, symbol)}, with another value`;
      attempt(statement, () => sameValue(symbol.value, evaluate(expression)) || fail(reason));
    }
    if (action.type !== 'assert') continue;
    attempt(statement, () => evaluateNumber(action.expression) || fail('this ASSERT does not hold'));
  }
  return contiguousRuns(byteSources(statements), problems).map((run) => {
    const { address } = run[0];
    const bytes = new Uint8Array(endOf(run[run.length - 1]) - address);
    run.forEach((each, i) => {
      attempt(each, () => write(each, bytes, each.address - address, i > 0 && run[i - 1].code.length > 0));
    });
    return { address, bytes };
  });
}

export function buildLines(statements: readonly Statement[]): SourceLine[] {
  return statements
    .filter(({ code }) => code.length)
    .map(({ address, size, origin }) => {
      const { file, line } = outermost(origin);
      return { address, size, file, line };
    })
    .sort((a, b) => a.address - b.address);
}

/** The targets of calls, and of the jumps in the vector table. */
function routineAddresses(statements: readonly Statement[]): Set<number | undefined> {
  const routines = new Set<number | undefined>();
  // Small programs have ordinary code below 200h. A vector is a jump that such code does not run into.
  let runsInto = -1;
  for (const statement of statements) {
    const { address, code } = statement;
    const bits = code.at(-1);
    if (bits === undefined) continue;
    const form = decode(bits);
    const leaves = code.length === 1 && alwaysBranches(bits) && !isCall(form.op);
    const isVector = leaves && address < VECTOR_TABLE_END && address % 4 === 0 && address !== runsInto;
    if (isVector || isCall(form.op)) routines.add(branchTarget(bits, address));
    if (!leaves && (bits !== NOP || address === runsInto || address % 4 === 0)) runsInto = endOf(statement);
  }
  return routines;
}

export function buildSymbols(definitions: Iterable<Definition>, statements: readonly Statement[]): ImageSymbol[] {
  const routines = routineAddresses(statements);
  const symbols: ImageSymbol[] = [];
  for (const { name, role, value, size } of definitions) {
    if (role === 'undefined' || role === 'variable' || role === 'section' || value === undefined) continue;
    if (typeof value === 'number') {
      const isRoutine = role === 'near' || role === 'far' || (role === 'label' && routines.has(value));
      symbols.push({ name, address: value, kind: isRoutine ? 'function' : role, ...(size ? { size } : {}) });
    } else if (value.type === 'bit' && typeof value.word === 'number') {
      symbols.push({ name, address: value.word, kind: 'bit', bit: value.position });
    }
  }
  return symbols.sort((a, b) => a.address - b.address);
}

/** A data line of more than a long is an array, so that a debugger can name its elements. */
export function buildArrays(definitions: Iterable<Definition>): DebugInfo | undefined {
  const types: TypeOf<number>[] = [];
  const variables = [...definitions].flatMap(({ name, value, size = 0, unit }) => {
    if (typeof value !== 'number' || unit === undefined || size <= 4) return [];
    const target = types.push({ kind: 'integer', size: unit, signed: false }) - 1;
    const type = types.push({ kind: 'array', size, count: size / unit, target }) - 1;
    return [{ name, type, storage: { kind: 'memory', offset: value } as const }];
  });
  return variables.length > 0
    ? { types, scopes: [{ kind: 'program', name: '', address: 0, size: 0, variables }] }
    : undefined;
}
