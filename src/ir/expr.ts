import type { BinaryOp, Expr, UnaryOp } from './types.js';

/** Constructors for expressions. They fold constants, and drop masks that the operands' types make needless. */
export type Value = Expr | number;

export function toExpr(value: Value): Expr {
  return typeof value === 'number' ? { kind: 'const', bits: value | 0, value: value | 0 } : value;
}

/** The number, if the value is known. */
export function constantOf(value: Value): number | undefined {
  if (typeof value === 'number') return value | 0;
  return value.kind === 'const' ? value.value : undefined;
}

const EVALUATE: Record<BinaryOp, (a: number, b: number) => number> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: Math.imul,
  div_s: (a, b) => a / b,
  div_u: (a, b) => (a >>> 0) / (b >>> 0),
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  shl: (a, b) => a << b,
  shr_u: (a, b) => a >>> b,
  shr_s: (a, b) => a >> b,
  eq: (a, b) => +(a === b),
  ne: (a, b) => +(a !== b),
  lt_u: (a, b) => +(a >>> 0 < b >>> 0),
  le_u: (a, b) => +(a >>> 0 <= b >>> 0),
  lt_s: (a, b) => +(a < b),
  le_s: (a, b) => +(a <= b),
};

function binary(op: BinaryOp, left: Value, right: Value, bits: (a: number, b: number) => number): Expr {
  const [a, b] = [toExpr(left), toExpr(right)];
  if (a.kind === 'const' && b.kind === 'const') return toExpr(EVALUATE[op](a.value, b.value));
  const possible = bits(a.bits, b.bits) | 0;
  return possible === 0 ? toExpr(0) : { kind: 'binary', bits: possible, op, a, b };
}

const anything = () => -1;
const truth = () => 1;
const either = (a: number, b: number) => a | b;

export function add(a: Value, b: Value): Expr {
  if (constantOf(b) === 0) return toExpr(a);
  if (constantOf(a) === 0) return toExpr(b);
  return binary('add', a, b, (x, y) => {
    const any = x | y;
    // A carry adds one bit at the top, and none below the lowest.
    return (any >>> 30 ? -1 : -1 >>> (Math.clz32(any) - 1)) & (any | -any);
  });
}

/** The field of an instruction that `mask` covers after a shift. */
export function extract(bits: Value, shift: number, mask: number): Expr {
  return and(shr(bits, shift), mask);
}

export function sub(a: Value, b: Value): Expr {
  return constantOf(b) === 0 ? toExpr(a) : binary('sub', a, b, anything);
}

export function mul(a: Value, b: Value): Expr {
  if (constantOf(b) === 1) return toExpr(a);
  return constantOf(a) === 0 || constantOf(b) === 0 ? toExpr(0) : binary('mul', a, b, anything);
}

export function and(a: Value, b: Value): Expr {
  const mask = constantOf(b);
  const left = toExpr(a);
  if (mask !== undefined && left.kind === 'binary' && left.op === 'and' && left.b.kind === 'const') {
    return and(left.a, left.b.value & mask);
  }
  return mask !== undefined && (toExpr(a).bits & ~mask) === 0 ? toExpr(a) : binary('and', a, b, (x, y) => x & y);
}

export function or(a: Value, b: Value): Expr {
  if (constantOf(a) === 0) return toExpr(b);
  return constantOf(b) === 0 ? toExpr(a) : binary('or', a, b, either);
}

export function xor(a: Value, b: Value): Expr {
  if (constantOf(a) === 0) return toExpr(b);
  return constantOf(b) === 0 ? toExpr(a) : binary('xor', a, b, either);
}

function shift(op: 'shl' | 'shr_u' | 'shr_s', a: Value, count: Value): Expr {
  const known = constantOf(count);
  if (known === 0) return toExpr(a);
  return binary(op, a, count, (bits) => (known === undefined ? -1 : EVALUATE[op](bits, known)));
}

export const shl = (a: Value, count: Value) => shift('shl', a, count);
export const shr = (a: Value, count: Value) => shift('shr_u', a, count);
export const sar = (a: Value, count: Value) => shift('shr_s', a, count);
export const divide = (a: Value, b: Value, signed: boolean) => binary(signed ? 'div_s' : 'div_u', a, b, anything);
export const eq = (a: Value, b: Value) => binary('eq', a, b, truth);
export const ne = (a: Value, b: Value) => binary('ne', a, b, truth);
export const below = (a: Value, b: Value) => binary('lt_u', a, b, truth);
export const notAbove = (a: Value, b: Value) => binary('le_u', a, b, truth);
export const less = (a: Value, b: Value) => binary('lt_s', a, b, truth);
export const notGreater = (a: Value, b: Value) => binary('le_s', a, b, truth);
export const bit = (a: Value, position: Value) => and(shr(a, position), 1);

const OPPOSITES: Partial<Record<BinaryOp, BinaryOp>> = {
  eq: 'ne',
  ne: 'eq',
  lt_u: 'le_u',
  le_u: 'lt_u',
  lt_s: 'le_s',
  le_s: 'lt_s',
};

/** 1 where the value is 0. */
export function not(value: Value): Expr {
  const a = toExpr(value);
  const opposite = a.kind === 'binary' ? OPPOSITES[a.op] : undefined;
  if (a.kind !== 'binary' || opposite === undefined) return eq(a, 0);
  return opposite === 'eq' || opposite === 'ne' ? { ...a, op: opposite } : { ...a, op: opposite, a: a.b, b: a.a };
}

export function select(test: Value, ifSet: Value, ifClear: Value): Expr {
  const [condition, a, b] = [toExpr(test), toExpr(ifSet), toExpr(ifClear)];
  if (condition.kind === 'const') return condition.value === 0 ? b : a;
  if (a.kind === 'const' && constantOf(b) === a.value) return a;
  return { kind: 'select', bits: a.bits | b.bits, condition, a, b };
}

function unary(op: UnaryOp, value: Value, evaluate: (a: number) => number, bits: number): Expr {
  const a = toExpr(value);
  return a.kind === 'const' ? toExpr(evaluate(a.value)) : { kind: 'unary', bits, op, a };
}

export const signed8 = (a: Value) => unary('extend8_s', a, (x) => (x << 24) >> 24, -1);
export const signed16 = (a: Value) => unary('extend16_s', a, (x) => (x << 16) >> 16, -1);
export const leadingZeros = (a: Value) => unary('clz', a, Math.clz32, 0x3f);
