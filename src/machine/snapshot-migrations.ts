import { Layout } from '../chip/layout.js';
import { SFR } from '../chip/sfr.js';
import { rtcAt } from '../periph/rtc.js';
import { NEVER } from '../simulation/clock.js';
import type { Data } from '../simulation/state.js';
import type { Snapshot } from './snapshot.js';

type Parts = Record<string, Data>;
/** Changes a copy of the units' state in place. */
type Step = (parts: Parts, snapshot: Snapshot) => void;

/** The real-time clock starts from 0, and the further analog inputs at 0 V. */
const addRestOfC167cs: Step = (parts, { setup, internal }) => {
  if (setup.chip !== 'c167cs') return;
  parts.rtc = rtcAt((parts.clock as { now: number }).now, internal[SFR.RP0H - Layout.INTERNAL]);
  for (let channel = 16; channel < 24; channel++) (parts.signals as Parts)[`AN${channel}`] = 0;
};

/** Every request of version 1 has reached the arbitration. */
const requestsHaveArrived: Step = (parts) => {
  parts.interrupts = {};
};

/** A bridge keeps its gates' edges, and makes them up from the on-times that each leg had counted. */
const gatherLegs: Step = (parts) => {
  for (const [name, leg] of Object.entries(parts)) {
    const [, plant, index] = /^(plant\.[^.]+)\.leg(\d)$/.exec(name) ?? [];
    if (plant === undefined) continue;
    const drive = parts[plant] as { marks?: Data[] };
    drive.marks ??= [];
    drive.marks[Number(index)] = leg;
    delete parts[name];
  }
};

/** The SSC's next half bit was an event. */
const dateSscStep: Step = (parts) => {
  const { events } = parts.clock as { events: Record<string, number> };
  (parts.ssc as Parts).next = events['ssc.step'] ?? NEVER;
};

const TO_VERSION_2: readonly Step[] = [addRestOfC167cs, requestsHaveArrived, gatherLegs, dateSscStep];

/** Entry `n` turns a snapshot of version `n + 1` into one of the next version. Adding one raises the version. */
const MIGRATIONS: readonly (readonly Step[])[] = [TO_VERSION_2];
export const SNAPSHOT_VERSION = MIGRATIONS.length + 1;

export function migrate(snapshot: Snapshot, version: number): Snapshot {
  if (version === SNAPSHOT_VERSION) return snapshot;
  const parts: Parts = structuredClone(snapshot.parts);
  for (const step of MIGRATIONS.slice(version - 1).flat()) step(parts, snapshot);
  return { ...snapshot, parts };
}
