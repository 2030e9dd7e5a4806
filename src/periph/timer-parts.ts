import type { Level } from '../simulation/signals.js';

/** The values of a 16-bit count. */
export const RANGE = 0x10000;

/** The two-bit edge selection that all timer inputs share. */
export const enum Edges {
  NONE = 0,
  RISING = 1,
  FALLING = 2,
  BOTH = 3,
}

/** Whether the edge that leads to `level` is among `edges`. */
export function selects(edges: Edges, level: Level): boolean {
  return (edges & (2 - level)) !== 0;
}

export function lowestBit(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}

/** Prescalers run freely from power-on, so their ticks fall on the multiples of `step`. This is the latest one. */
export function lastTick(now: number, step: number): number {
  return Math.floor(now / step) * step;
}
