import { widen } from '../base/widen.js';
import type { StateStore } from './state.js';

/** Later than any clock. It stands for Infinity in state that is saved as JSON. */
export const NEVER = Number.MAX_SAFE_INTEGER;

/** The order of a passive event, which comes after all others on its clock. */
const PASSIVE = 1 << 29;

/** One thing that can be due. Its owner makes it once, so the only state is the time. */
export class ClockEvent {
  /** When it fires, or Infinity. */
  due = Infinity;
  /** False if it depends on who listens. It is then in no snapshot, and its owner plans it again after a restore. */
  saved = true;
  /** Whether all that it and its successors would do is to set flags that are set. It then keeps no run from halting. */
  futile: (() => boolean) | undefined = undefined;
  /** @internal Where `at` wants it. As an argument, a late clock would be allocated. */
  wanted = Infinity;
  /** @internal The next in the clock's queue. */
  following: ClockEvent = this;

  constructor(
    private readonly clock: Clock,
    readonly name: string,
    /** @internal */ readonly order: number,
    /** @internal */ readonly fire: () => void,
  ) {}

  get pending(): boolean {
    return this.due !== Infinity;
  }

  /** Moves the event to a clock, now at the earliest. `NEVER` or Infinity cancels it. @inline */
  at(time: number): void {
    if (time === this.due) return;
    this.wanted = time;
    this.clock.move(this);
  }

  after(clocks: number): void {
    this.at(this.clock.now + clocks);
  }

  cancel(): void {
    this.at(Infinity);
  }
}

/**
 * Time, as a count of CPU clocks since power-on, and the events that wait for it.
 *
 * Events fire between instructions, but each sees `now` at its own due time. An instruction's accesses see the clock
 * at which it starts, after every event due by then. Events due together fire in the order in which they were made.
 */
export class Clock {
  now = 0;
  /** When the next event is due, or Infinity. */
  next = Infinity;
  /** The CPU starts no instruction at or after this time before the run loop has had a look. */
  deadline = 0;
  /** Set when that look must be at more than events and requests. The run loop clears it. */
  summoned = false;
  /** Whether an event is firing, and not an instruction or the host at work. */
  firing = false;
  private readonly events: ClockEvent[] = [];
  /** The queue ends with an event that is never due. */
  private readonly last = new ClockEvent(this, 'never', PASSIVE, () => {});
  private first = this.last;

  constructor(
    readonly hz: number,
    state: StateStore,
  ) {
    widen(this, 'now', 'deadline');
    state.custom<{ now: number; events: Record<string, number> }>('clock', {
      save: () => ({
        now: this.now,
        events: Object.fromEntries(this.events.filter((e) => e.pending && e.saved).map((e) => [e.name, e.due])),
      }),
      load: ({ now, events }) => {
        const kept: [ClockEvent, number][] = [];
        for (let event = this.first; event !== this.last; event = event.following) {
          if (event.order === PASSIVE && now === this.now) kept.push([event, event.due]);
          event.due = Infinity;
        }
        this.now = now;
        this.first = this.last;
        this.next = Infinity;
        for (const event of this.events) event.at(events[event.name] ?? Infinity);
        for (const [event, due] of kept) event.at(due);
      },
    });
  }

  /** `next` without passive and futile events: when the machine can next change by itself. */
  get nextActive(): number {
    let event = this.first;
    while (event !== this.last && (event.order === PASSIVE || event.futile?.())) event = event.following;
    return event.due;
  }

  /**
   * An event that only looks, so it does not keep a run from halting. Set it between runs or as it fires. It is in no
   * snapshot, and loading one of another clock cancels it.
   */
  passiveEvent(fire: () => void): ClockEvent {
    return new ClockEvent(this, 'passive', PASSIVE, fire);
  }

  /** `name` identifies the event in snapshots. */
  event(name: string, fire: () => void): ClockEvent {
    if (this.events.some((event) => event.name === name)) throw new Error(`two events are named "${name}"`);
    const event = new ClockEvent(this, name, this.events.length, fire);
    this.events.push(event);
    return event;
  }

  /** Makes the CPU return to the run loop after the current instruction. */
  interrupt(): void {
    this.deadline = 0;
    this.summoned = true;
  }

  /** Makes the CPU look for requests after the current instruction. */
  endStretch(): void {
    this.deadline = 0;
  }

  /** Fires everything that is due by now. */
  readonly fireDue = (): void => {
    const { now, firing } = this;
    this.firing = true;
    while (this.next <= now) {
      const event = this.first;
      this.now = this.next;
      this.first = event.following;
      this.next = event.following.due;
      event.due = Infinity;
      event.fire();
    }
    this.now = now;
    if (firing === false) this.firing = false;
  };

  /** Lets time pass with no CPU. */
  advance(clocks: number): void {
    this.now += clocks;
    this.fireDue();
  }

  /** @internal */
  readonly move = (event: ClockEvent): void => {
    let due = event.wanted;
    if (event.due < NEVER) this.unlink(event);
    if (due >= NEVER) return;
    if (due < this.now) due = this.now;
    event.due = due;
    const { order } = event;
    if (due < this.deadline && order !== PASSIVE) this.deadline = due;
    let before = this.first;
    if (due < this.next || (due === this.next && order <= before.order)) {
      event.following = before;
      this.first = event;
      this.next = due;
      return;
    }
    let after = before.following;
    while (after.due < due || (after.due === due && after.order < order)) {
      before = after;
      after = after.following;
    }
    event.following = after;
    before.following = event;
  };

  private unlink(event: ClockEvent): void {
    event.due = Infinity;
    if (this.first === event) {
      this.first = event.following;
      this.next = event.following.due;
      return;
    }
    let before = this.first;
    while (before.following !== event) before = before.following;
    before.following = event.following;
  }
}
