import { HZ } from "./crowd.js";
import { seeded } from "./random.js";

/** What IP and UDP add to a packet. */
export const OVERHEAD_BYTES = 28;

export interface Network {
  delayMs: number;
  loss: number;
}

export function delayTicks({ delayMs }: Network): number {
  return Math.round((delayMs * HZ) / 1000);
}

/** One direction of a link, in whole ticks. */
export class Link<Packet> {
  readonly #flying: { arrival: number; packet: Packet }[] = [];
  readonly #random: () => number;

  constructor(
    readonly network: Network,
    seed: number,
  ) {
    this.#random = seeded(seed);
  }

  send(tick: number, packet: Packet): void {
    if (this.#random() < this.network.loss) return;
    this.#flying.push({ arrival: tick + delayTicks(this.network), packet });
  }

  deliver(tick: number, take: (packet: Packet) => void): void {
    const due = this.#flying.findLastIndex(({ arrival }) => arrival <= tick) + 1;
    for (const { packet } of this.#flying.splice(0, due)) take(packet);
  }
}
