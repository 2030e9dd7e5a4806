// The long version of the differential, storm and driver tests: npm run fuzz -- [PROGRAMS] [FIRST_SEED]
import { isDeepStrictEqual } from 'node:util';
import { BASELINE, CONFIGURATIONS, Differential, FLAT, OBSERVED, WARMED } from '../test/support/differential.js';
import { Drivers } from '../test/support/driver-program.js';
import { Storm } from '../test/support/storm.js';

const [programs = 1000, first = 1] = process.argv.slice(2).map(Number);
const LENGTHS = [1, 1, 1, 5, 5, 5, 5, 20, 20, 100, 1];
const baseline = new Differential(BASELINE);
const compiled = [{}, WARMED, FLAT].map((options) => new Differential(options));
const others = [
  ...CONFIGURATIONS.slice(1).map((disable) => new Differential({ disable })),
  ...[{}, FLAT, BASELINE].flatMap((tier) =>
    [{ engine: 'lockstep' }, OBSERVED].map((how) => new Differential({ ...tier, ...how })),
  ),
];
const reference = new Storm({ engine: 'interp', skip: false });
const storms = [BASELINE, BASELINE, WARMED].map((options) => new Storm(options));
const plainDrivers = new Drivers({ engine: 'interp', skip: false });
const drivers = [...Array(6).fill(BASELINE), FLAT, WARMED].map((options) => new Drivers(options));

/** Compiling takes most of the time, so of twenty seeds three get it, one is a storm, and one drives peripherals. */
function check(seed: number): string | undefined {
  const among = <T>(choices: T[]) => choices[Math.floor(seed / 20) % choices.length];
  const turn = seed % 20;
  if (turn === 0)
    return isDeepStrictEqual(among(storms).run(seed), reference.run(seed)) ? undefined : 'the storm differs';
  if (turn === 4)
    return isDeepStrictEqual(among(drivers).run(seed), plainDrivers.run(seed)) ? undefined : 'the drivers differ';
  const checker = turn === 1 ? among(others) : turn <= 3 ? among(compiled) : baseline;
  const [length, arbitraryBytes] = [LENGTHS[seed % LENGTHS.length], seed % 13 === 0];
  const difference = checker.check(seed, length, arbitraryBytes);
  return difference && `length ${length}${arbitraryBytes ? ', arbitrary bytes' : ''}: ${difference}`;
}

let differences = 0;
for (let seed = first; seed < first + programs; seed++) {
  const difference = check(seed);
  if (difference === undefined) continue;
  console.log(`seed ${seed}, ${difference}`);
  differences++;
}
const total = (key: 'compiled' | 'decoded' | 'executed') =>
  [baseline, ...compiled, ...others].reduce((sum, checker) => sum + checker[key], 0);
console.log(
  `${programs} programs, ${total('executed')} instructions, ${total('compiled')} compiled, ${total('decoded')} in the baseline tier, ${differences} differences`,
);
process.exitCode = differences === 0 ? 0 : 1;
