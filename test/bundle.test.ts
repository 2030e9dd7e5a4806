import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import * as built from '../dist/library/index.js';
import { inlineMethods } from '../scripts/inline-methods.js';
import * as source from '../src/index.js';

const COUNTER = `var Counter = class {
  count = 0;
  /** @inline */
  add(step) {
    if (step < 0) return false;
    this.count += step;
    return this.count > 2;
  }
  /** @inline */
  twice({ step }) {
    this.add(step);
    return this.add(step);
  }
};
var Other = class { add() { return 'other'; } };
var Heir = class extends Counter { add() { return 'heir'; } };`;

describe('inlining methods', () => {
  it.each([
    ['const counter = new Counter(); counter.add(2); return counter.count;', 2],
    ['const counter = new Counter(); const step = counter.add(-1); return [step, counter.count].join();', 'false,0'],
    ['const counter = new Counter(); if (!counter.add(1) && counter.add(5)) return counter.count;', 6],
    ['const counter = new Counter(); return counter.twice({ step: 2 }) || 0;', true],
    ['const counter = new Counter(); for (let i = 0; i < 4; i++) if (i & 1) counter.add(i); return counter.count;', 4],
    ['const counter = new Counter(); let step = 3; step = counter.add(step); return step;', true],
    ['const counter = new Other(); return counter.add(1);', 'other'],
    ['const counter = new Heir(); return counter.twice({ step: 1 });', 'heir'],
  ])('keeps the meaning of %s', (body, result) => {
    const inlined = inlineMethods(`${COUNTER}\n(function test() { ${body} })();`);
    expect(inlined.slice(inlined.indexOf('function test'))).toContain('.count += step');
    expect(runInNewContext(inlined)).toBe(result);
  });

  it.each(['for (;;);', 'return () => this;', 'return arguments;'])('refuses a method with "%s"', (body) => {
    expect(() => inlineMethods(`class A { /** @inline */ m() { ${body} } }`)).toThrow('m cannot be inlined');
  });
});

describe('the built library', () => {
  it.each([
    ['motor-pmsm', 'foc.a66'],
    ['motor-dc', 'speed.a66'],
  ])('runs %s to the same bit as the sources', (folder, file) => {
    const [ours, theirs] = [source, built].map(({ Machine, readBoard, readImage }) => {
      const images = [readImage(`examples/${folder}/${file}`)];
      const machine = new Machine({ images, board: readBoard(`examples/${folder}/board.yaml`), engine: 'interp' });
      machine.runFor('600ms');
      return machine.save().parts;
    });
    expect(theirs).toEqual(ours);
  });
});

describe('a board that has been read', () => {
  const read = () => source.readBoard('examples/motor-dc/board.yaml');

  it('gives each machine a system of its own', () => {
    const board = read();
    const [first, second] = [0, 1].map(() => new source.Machine({ board }));
    first.runFor('1ms');
    expect([first.cycles > 0, second.cycles]).toEqual([true, 0]);
  });

  it('counts as it is when the machine is made', () => {
    const board = read();
    board.plant.bridge.supply = 5;
    expect(new source.Machine({ board }).readSignal('motor.supply')).toBe(5);
  });
});
