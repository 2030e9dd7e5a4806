import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type EngineName, Machine, type RunResult } from 'c167';
import { inFolder, measureRun, writeSegments } from './command.js';
import type { Workload } from './controller/workload.js';
import { check, printTable } from './support.js';

/** In simulated seconds. */
export const LENGTHS = [0.01, 0.1, 1, 10];
const SETTLING = { least: 20, most: 400 };
const SAMPLES = { jit: 10, interp: 2 };
/** The JIT has settled when it has compiled nothing for this long. Real firmware never quite stops it. */
const QUIET_MS = 4000;
const PATIENCE_MS = 25_000;
/** A process that is shorter than this many seconds is timed several times. */
const SHORT = 1;
const SHORT_SAMPLES = 5;

function start(workload: Workload, engine: EngineName) {
  const { image, board, signals } = workload;
  const machine = new Machine({ images: [image], board, engine, diskCache: false, onWarning: () => {} });
  for (const [signal, value] of Object.entries(signals)) machine.setSignal(signal, value);
  return { machine, verify: workload.watch(machine) };
}

function settle(machine: Machine): void {
  const compiled = () => machine.execution.jit?.statistics.regionsCompiled;
  const started = performance.now();
  machine.runFor(`${SETTLING.least}s`);
  for (let seen = compiled(), since = performance.now(); performance.now() - since < QUIET_MS; ) {
    if (machine.seconds > SETTLING.most || performance.now() - started > PATIENCE_MS) return;
    machine.runFor('1s');
    if (compiled() !== seen) [seen, since] = [compiled(), performance.now()];
  }
}

/** The best of some simulated seconds. */
function settled(workload: Workload, engine: keyof typeof SAMPLES) {
  const { machine, verify } = start(workload, engine);
  if (engine === 'jit') settle(machine);
  let before = machine.run({ for: '1s' });
  let best = { speed: 0, mips: 0, compiled: 0 };
  for (let i = 0; i < SAMPLES[engine]; i++) {
    const after = machine.run({ for: '1s' });
    const executed =
      after.instructions - after.skippedInstructions - (before.instructions - before.skippedInstructions);
    const compiled = (after.compiledInstructions - before.compiledInstructions) / executed;
    const speed = 1 / after.hostSeconds;
    if (speed > best.speed) best = { speed, mips: (executed * speed) / 1e6, compiled };
    before = after;
  }
  verify();
  return best;
}

export function benchmarkControllers(workloads: readonly Workload[]): void {
  printTable(
    'Controllers, once settled',
    ['', 'times real time', 'MIPS', 'compiled', 'interpreter, times real time', 'JIT / interpreter'],
    workloads.map((workload) => {
      const jit = settled(workload, 'jit');
      const interp = settled(workload, 'interp');
      const figures = [jit.speed.toFixed(1), jit.mips.toFixed(0), `${(100 * jit.compiled).toFixed(1)}%`];
      return [workload.name, ...figures, interp.speed.toFixed(1), (jit.speed / interp.speed).toFixed(1)];
    }),
  );
}

/** Gives the arguments with which `c167 run` finds a workload in a folder. */
function writeWorkload(folder: string, { board, image, signals }: Workload): string[] {
  const args = writeSegments(folder, 'image', image.segments);
  if (typeof board !== 'string') writeFileSync(join(folder, 'board.yaml'), JSON.stringify(board));
  args.push('--board', typeof board === 'string' ? board : 'board.yaml');
  const changes = Object.entries(signals).map(([signal, value]) => `0s,${signal},${value}\n`);
  if (changes.length === 0) return args;
  writeFileSync(join(folder, 'signals.csv'), `time,signal,value\n${changes.join('')}`);
  return [...args, '--stimulus', 'signals.csv'];
}

const outcome = ({ cycles, instructions, registers }: RunResult) => JSON.stringify([cycles, instructions, registers]);

function lengthRows(workload: Workload, lengths: readonly number[], folder: string): string[][] {
  const args = writeWorkload(folder, workload);
  let caches = 0;
  return lengths.map((length) => {
    const { machine, verify } = start(workload, 'jit');
    const expected = outcome(machine.run({ for: `${length}s` }));
    verify();
    const run = (engine: EngineName, cache: string) => {
      const measured = measureRun([...args, '--for', `${length}s`, '--engine', engine], folder, cache);
      check(`${workload.name} after ${length} s on ${engine}`, outcome(measured), expected);
      return measured;
    };
    // A warm run finds what the cold one of the same length has left.
    const turn = () => {
      const cache = join(folder, `cache${caches++}`);
      return [run('interp', 'off'), run('jit', cache), run('jit', cache)];
    };
    const turns = [turn()];
    while (turns[0][0].seconds < SHORT && turns.length < SHORT_SAMPLES) turns.push(turn());
    const [interp, cold, warm] = [0, 1, 2].map((way) => Math.min(...turns.map((runs) => runs[way].seconds)));
    const times = [interp, cold, warm].map((time) => time.toFixed(2));
    const ratios = [cold, warm].map((time) => (interp / time).toFixed(2));
    const peaks = turns[0].slice(1).map(({ peakMiB }) => peakMiB.toFixed(0));
    return [workload.name, `${length}`, ...times, ...ratios, ...peaks];
  });
}

export function benchmarkLengths(workloads: readonly Workload[], lengths: readonly number[]): void {
  printTable(
    'The JIT against the interpreter, in seconds of a whole process, with an empty and a filled cache',
    ['', 'simulated s', 'interp', 'cold', 'warm', 'interp / cold', 'interp / warm', 'cold MiB', 'warm MiB'],
    workloads.flatMap((workload) => inFolder((folder) => lengthRows(workload, lengths, folder))),
  );
}
