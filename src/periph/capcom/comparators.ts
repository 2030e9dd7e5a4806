import type { InterruptSource } from '../../chip/interrupts.js';
import type { RegisterFile } from '../../chip/registers.js';
import { NEVER } from '../../simulation/clock.js';
import type { PortPin } from '../ports/port.js';
import { lowestBit, RANGE } from '../timer-parts.js';
import type { CapcomTimer } from './capcom-timer.js';
import { Ccm, type ChannelModes, Channels } from './modes.js';

/** Beside the pins to toggle, in a mask of changes: the last channel has matched. */
const LAST_MATCHED = 1 << Channels.COUNT;

export interface ComparatorParts {
  readonly registers: RegisterFile;
  /** The address of the first CCx. */
  readonly values: number;
  readonly modes: ChannelModes;
  readonly requests: readonly InterruptSource[];
  readonly pins: readonly PortPin[];
  readonly onLast: (() => void) | undefined;
}

/** What a unit's counts do to the channels that compare with them, and when someone will next notice. */
export class Comparators {
  private readonly state: ChannelModes['state'];
  private readonly registers: RegisterFile;
  private readonly requests: readonly InterruptSource[];
  /** For each channel that compares, the clock of its next match, and the next at which it needs an event. */
  private readonly matchAt = new Float64Array(Channels.COUNT);
  private readonly due = new Float64Array(Channels.COUNT);

  constructor(private readonly parts: ComparatorParts) {
    this.state = parts.modes.state;
    this.registers = parts.registers;
    this.requests = parts.requests;
  }

  /** Whether nothing that a timer does will show unless a request is served first. */
  futile(timer: CapcomTimer): boolean {
    if (timer.state.next === NEVER) return true;
    for (let rest = timer.state.compares; rest; rest &= rest - 1) {
      const index = lowestBit(rest);
      if (this.ticksToEvent(index, timer, !this.requests[index].requested) !== NEVER) return false;
    }
    return timer.request.requested;
  }

  /** The channels to which something has happened by `now`, as a mask. */
  affected(timer: CapcomTimer, now: number): number {
    const { compares } = timer.state;
    if (now >= timer.overflowAt) return compares;
    let affected = 0;
    for (let rest = compares; rest; rest &= rest - 1)
      if (this.matchAt[lowestBit(rest)] <= now) affected |= rest & -rest;
    return affected;
  }

  /**
   * Takes the usual event, in which channels that only request have matched since the last look and the timer has not
   * overflowed. Tells whether it has.
   */
  passRequests(timer: CapcomTimer, now: number): boolean {
    const { state } = this;
    if (now >= timer.overflowAt) return false;
    const affected = this.affected(timer, now);
    if (affected & (state.driving | state.paired | state.eager)) return false;
    const { reload } = timer;
    timer.advance();
    for (let rest = affected; rest; rest &= rest - 1) {
      const index = lowestBit(rest);
      const request = this.requests[index];
      const ticks = this.targetOf(index) - reload;
      const match = ticks < 0 ? NEVER : timer.overflowAt + ticks * timer.state.step;
      request.raise();
      if ((state.modes[index] & Ccm.MODE) >= Ccm.INTERRUPT_ONCE) state.spent |= 1 << index;
      this.matchAt[index] = match;
      this.due[index] = request.awaited ? match : NEVER;
    }
    this.summarise(timer);
    return true;
  }

  /** Works out anew what lies ahead of a timer that is up to date, and of a mask of its channels. */
  survey(timer: CapcomTimer, channels: number): void {
    timer.overflowAt = timer.clockOf(RANGE - timer.state.value);
    timer.overflowDue = timer.request.awaited ? timer.overflowAt : NEVER;
    for (let rest = channels & timer.state.compares; rest; rest &= rest - 1) this.foresee(lowestBit(rest), timer);
    this.summarise(timer);
  }

  /** The same for one channel that compares with `timer`. */
  revise(index: number, timer: CapcomTimer): void {
    const wasNext = this.due[index] === timer.due && timer.due !== NEVER;
    this.foresee(index, timer);
    if (wasNext) this.summarise(timer);
    if (this.matchAt[index] < timer.calmUntil) timer.calmUntil = this.matchAt[index];
    if (this.due[index] < timer.due) timer.due = this.due[index];
  }

  /** A channel stops comparing with `timer`. */
  remove(index: number, timer: CapcomTimer): void {
    timer.state.compares &= ~(1 << index);
    if (this.due[index] === timer.due) this.summarise(timer);
  }

  private foresee(index: number, timer: CapcomTimer): void {
    const { driving, paired, eager } = this.state;
    const { awaited } = this.requests[index];
    const match = timer.clockOf(this.ticksToMatch(index, timer));
    this.matchAt[index] = match;
    if ((driving | paired) & (1 << index)) this.due[index] = timer.clockOf(this.ticksToEvent(index, timer, awaited));
    else this.due[index] = awaited || eager & (1 << index) ? match : NEVER;
  }

  private summarise(timer: CapcomTimer): void {
    let calmUntil = timer.overflowAt;
    let due = timer.overflowDue;
    for (let rest = timer.state.compares; rest; rest &= rest - 1) {
      const index = lowestBit(rest);
      if (this.matchAt[index] < calmUntil) calmUntil = this.matchAt[index];
      if (this.due[index] < due) due = this.due[index];
    }
    timer.calmUntil = calmUntil;
    timer.due = due;
  }

  /**
   * Counts any number of ticks, in which nothing happens but to a mask of `channels`. Gives a mask for `show`, since
   * listeners must find both timers up to date.
   */
  count(timer: CapcomTimer, ticks: number, channels: number): number {
    const { state } = this;
    const overflows = timer.state.value + ticks >= RANGE;
    const value = timer.valueAfter(ticks);
    let changes = 0;
    for (let rest = channels; rest; rest &= rest - 1) {
      const index = lowestBit(rest);
      const matched = this.ticksToMatch(index, timer) <= ticks;
      if (!matched && !overflows) continue;
      const target = this.targetOf(index);
      if (matched) changes |= this.request(index);
      if ((state.modes[index] & Ccm.MODE) >= Ccm.INTERRUPT_ONCE) {
        changes |= this.spend(index, !overflows || (target >= timer.reload && target <= value));
      } else if (matched && (state.driving | state.paired) & (1 << index) && timer.matchesIn(ticks, target) & 1) {
        changes ^= this.toggledBy(index);
      }
    }
    timer.state.value = value;
    if (overflows) timer.request.raise();
    return changes;
  }

  /** A value that software has written to a timer matches like one that it has counted to. Gives a mask for `show`. */
  compareWritten(timer: CapcomTimer): number {
    const { state } = this;
    let changes = 0;
    for (let rest = timer.state.compares & ~state.spent; rest; rest &= rest - 1) {
      const index = lowestBit(rest);
      if (this.targetOf(index) !== timer.state.value) continue;
      changes |= this.request(index);
      if ((state.modes[index] & Ccm.MODE) >= Ccm.INTERRUPT_ONCE) changes |= this.spend(index, true);
      else if ((state.driving | state.paired) & (1 << index)) changes ^= this.toggledBy(index);
    }
    return changes;
  }

  show(changes: number): void {
    for (let rest = changes & ~LAST_MATCHED; rest; rest &= rest - 1) {
      const pin = this.parts.pins[lowestBit(rest)];
      pin.setLatch(pin.latch ? 0 : 1);
    }
    if (changes & LAST_MATCHED) this.parts.onLast?.();
  }

  private targetOf(index: number): number {
    return this.registers.get(this.parts.values + 2 * index);
  }

  private ticksToMatch(index: number, timer: CapcomTimer): number {
    return timer.ticksTo(this.targetOf(index), (this.state.spent & (1 << index)) !== 0);
  }

  private request(index: number): number {
    this.requests[index].raise();
    return index === Channels.LAST ? LAST_MATCHED : 0;
  }

  /** Notes whether a channel has had its one match of this period. In mode 7 its pin shows that. */
  private spend(index: number, spent: boolean): number {
    const { state } = this;
    const bit = 1 << index;
    state.spent = spent ? state.spent | bit : state.spent & ~bit;
    return state.driving & bit && this.parts.pins[index].latch !== Number(spent) ? bit : 0;
  }

  /** The pin that a match toggles, as a mask. A pair that matches together toggles it once. */
  private toggledBy(index: number): number {
    const { paired, modes } = this.state;
    if (!(paired & (1 << index))) return 1 << index;
    const partner = index - Channels.PAIR;
    const together = !((modes[partner] ^ modes[index]) & Ccm.ACC) && this.targetOf(partner) === this.targetOf(index);
    return together ? 0 : 1 << partner;
  }

  /** The latch of an output is observed even with no listener, because the port's register shows it. */
  private ticksToEvent(index: number, timer: CapcomTimer, awaited: boolean): number {
    const { modes, driving, paired, eager } = this.state;
    const { pins } = this.parts;
    const bit = 1 << index;
    const shown = paired & bit ? pins[index - Channels.PAIR].isOutput : (driving & bit) !== 0 && pins[index].isOutput;
    const waitsForOverflow = shown && (modes[index] & Ccm.MODE) === Ccm.PULSE && pins[index].latch === 1;
    const match = awaited || eager & bit || (shown && !waitsForOverflow) ? this.ticksToMatch(index, timer) : NEVER;
    return waitsForOverflow && this.targetOf(index) !== timer.reload
      ? Math.min(match, RANGE - timer.state.value)
      : match;
  }
}
