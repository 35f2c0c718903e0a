// The rival: snapshots as a careful team writes them. Their bits are counted, not packed.
//
// Each is coded against the newest that the client has acknowledged, moved on at its velocity. The
// rounded misses take their entropy, as if an arithmetic coder had a perfect table for free.

import { ENTITIES } from "./crowd.js";
import { Link, type Network, OVERHEAD_BYTES } from "./link.js";
import { Netcode } from "./netcode.js";

const HEADER_BYTES = 8;
const MTU = 1200;
/** A miss of this many steps or more is spelt out. */
const TABLE = 64;
/** How many snapshots each end keeps. */
const KEPT = 12;

interface Snapshot {
  tick: number;
  positions: Float64Array;
}

/** Along the line through two snapshots. */
function along(early: Snapshot, late: Snapshot, tick: number): Float64Array {
  const share = (tick - late.tick) / (late.tick - early.tick || Infinity);
  return late.positions.map((axis, index) => axis + share * (axis - early.positions[index]));
}

/** Rounding a little towards zero saves more bits than it adds error. */
function countOf(steps: number): number {
  return Math.trunc(steps + 0.4 * Math.sign(steps));
}

/** The bytes of a snapshot whose misses are rounded to `metres`, with headers. */
function sizeOf(misses: Float64Array, metres: number): number {
  const tally = new Uint16Array(TABLE + 1);
  let bits = 0;
  for (const miss of misses) {
    const size = countOf(Math.abs(miss) / metres);
    tally[Math.min(size, TABLE)] += 1;
    bits += Math.sign(size) + (size < TABLE ? 0 : Math.log2(size));
  }
  for (const count of tally) if (count > 0) bits += count * Math.log2(misses.length / count);
  const payload = Math.ceil(bits / 8);
  return payload + Math.max(Math.ceil(payload / MTU), 1) * (HEADER_BYTES + OVERHEAD_BYTES);
}

/** The finest rounding that keeps a snapshot within `bytes`, by bisection. */
function finestWithin(misses: Float64Array, bytes: number): number {
  let [fine, coarse] = [1e-3, 50];
  for (let halving = 0; halving < 9; halving++) {
    const middle = Math.sqrt(fine * coarse);
    if (sizeOf(misses, middle) > bytes) fine = middle;
    else coarse = middle;
  }
  return coarse;
}

function keep(snapshots: Snapshot[], snapshot: Snapshot): void {
  if (snapshots.push(snapshot) > KEPT) snapshots.shift();
}

export class Snapshots extends Netcode {
  /** What a coordinate is rounded to. Each snapshot sets it, to take the bytes of `target`. */
  metres: number;
  readonly #down: Link<Snapshot>;
  readonly #up: Link<Snapshot>;
  readonly #acknowledged: Snapshot[] = [];
  readonly #received: Snapshot[] = [];

  /**
   * @param interval The ticks from one snapshot to the next.
   * @param span How many snapshots back it looks for a velocity. With 0 it predicts no movement.
   */
  constructor(
    readonly interval: number,
    readonly span: number,
    readonly target: Netcode,
    tolerance: number,
    network: Network,
  ) {
    super();
    this.metres = tolerance;
    this.#down = new Link(network, 1);
    this.#up = new Link(network, 2);
  }

  protected serve(tick: number, truth: Float64Array): number {
    this.#up.deliver(tick, (snapshot) => keep(this.#acknowledged, snapshot));
    const bytes = tick % this.interval === 0 ? this.#send(tick, truth) : 0;
    this.#down.deliver(tick, (snapshot) => {
      keep(this.#received, snapshot);
      this.#up.send(tick, snapshot);
    });
    return bytes;
  }

  #send(tick: number, truth: Float64Array): number {
    const late = this.#acknowledged.at(-1);
    const early = this.#acknowledged.at(-1 - this.span) ?? late;
    const positions = early && late ? along(early, late, tick) : new Float64Array(2 * ENTITIES);
    const misses = truth.map((axis, index) => axis - positions[index]);
    // Until one is acknowledged, they are whole, and take what they need.
    if (late) this.metres = finestWithin(misses, this.interval * this.target.bytesPerTick);
    misses.forEach(
      (miss, index) => (positions[index] += countOf(miss / this.metres) * this.metres),
    );
    this.#down.send(tick, { tick, positions });
    return sizeOf(misses, this.metres);
  }

  protected draw(tick: number, frame: Float64Array): void {
    const received = this.#received;
    if (received.length === 0 || tick < received[0].tick) return;
    // Past the newest, it extrapolates.
    const next = received.findIndex((snapshot) => snapshot.tick >= tick);
    const late = next < 0 ? received.length - 1 : next;
    frame.set(along(received[Math.max(late - 1, 0)], received[late], tick));
  }
}
