import type { Policy } from "drgym";

import type { Crowd } from "./crowd.js";
import { Drgym } from "./drgym.js";
import { delayTicks, type Network } from "./link.js";
import { BUFFER_TICKS } from "./netcode.js";
import { Snapshots } from "./snapshots.js";

const INTERVALS = [2, 3, 4, 6, 8];
const SPANS = [0, 1, 2];

/** drgym beside snapshots of every rate, each of which is held to drgym's bytes. */
export class Race {
  readonly drgym: Drgym;
  readonly #rivals: Snapshots[];

  constructor(
    readonly crowd: Crowd,
    policy: Policy,
    readonly tolerance: number,
    readonly network: Network,
  ) {
    this.drgym = new Drgym(policy, tolerance, network, crowd);
    this.#rivals = INTERVALS.flatMap((interval) =>
      SPANS.map((span) => new Snapshots(interval, span, this.drgym, tolerance, network)),
    );
  }

  get drawnTick(): number {
    return this.crowd.tick - delayTicks(this.network) - BUFFER_TICKS;
  }

  /** The most accurate. */
  get rival(): Snapshots {
    return this.#rivals.reduce((best, other) => (other.rmse < best.rmse ? other : best));
  }

  step(): void {
    this.crowd.step();
    for (const netcode of [this.drgym, ...this.#rivals]) netcode.step(this.crowd, this.drawnTick);
  }
}
