// The real runtime, on a simulated link.

import { Client, type Policy, Server } from "drgym";

import { type Crowd, ENTITIES, HZ } from "./crowd.js";
import { Link, type Network, OVERHEAD_BYTES } from "./link.js";
import { BUFFER_TICKS, Netcode } from "./netcode.js";

const IDS = Uint32Array.from({ length: ENTITIES }, (_, id) => id);

export class Drgym extends Netcode {
  readonly #server: Server;
  readonly #client: Client;
  readonly #player: number;
  readonly #down: Link<Uint8Array>;
  readonly #up: Link<Uint8Array>;

  /** It starts on the crowd's next tick. */
  constructor(policy: Policy, tolerance: number, network: Network, crowd: Crowd) {
    super();
    this.#server = new Server(policy, {
      dims: 2,
      hz: HZ,
      tolerance,
      orientationTolerance: 0,
      bufferMs: (1000 * BUFFER_TICKS) / HZ,
      firstTick: crowd.tick + 1,
    });
    this.#client = new Client(policy);
    this.#player = this.#server.connect({ reliable: false, overheadBytes: OVERHEAD_BYTES });
    this.#down = new Link(network, 1);
    this.#up = new Link(network, 2);
    for (const id of IDS) this.#server.spawn(id, crowd.at(crowd.tick).subarray(2 * id, 2 * id + 2));
  }

  protected serve(tick: number, truth: Float64Array): number {
    let bytes = 0;
    this.#up.deliver(tick, (packet) => this.#server.receive(this.#player, packet));
    this.#server.setPositions(IDS, truth);
    this.#server.tick((_, packet) => {
      bytes += packet.length + OVERHEAD_BYTES;
      this.#down.send(tick, packet);
    });
    this.#down.deliver(tick, (packet) => {
      this.#client.receive(packet, tick / HZ);
      const answer = this.#client.pollTransmit();
      if (answer) this.#up.send(tick, answer);
    });
    return bytes;
  }

  protected draw(tick: number, frame: Float64Array): void {
    this.#client.advanceToTick(tick);
    const { ids, positions } = this.#client.poses();
    ids.forEach((id, row) => frame.set(positions.subarray(2 * row, 2 * row + 2), 2 * id));
  }

  free(): void {
    this.#server.free();
    this.#client.free();
  }
}
