// Carries drgym's packets in a Colyseus room's messages. Copy this file into your game.

import type { Client as Peer, Room as ServerRoom } from "@colyseus/core";
import type { Room as ClientRoom } from "@colyseus/sdk";
import { Client, type Policy, Server, type ServerOptions } from "drgym";

/** The type of message. A small number takes one byte. */
const MOVEMENT = 0;
/** What IP, TCP, WebSocket and Colyseus add to a packet. */
const OVERHEAD_BYTES = 40 + 2 + 2;

/** The server's end. Spawn and move entities on `server`, and call the rest from the room's hooks. */
export class Replicator {
  readonly server: Server;
  readonly #numbers = new Map<Peer, number>();
  readonly #peers = new Map<number, Peer>();

  constructor(room: Pick<ServerRoom, "onMessageBytes">, policy: Policy, options: ServerOptions) {
    this.server = new Server(policy, options);
    room.onMessageBytes(MOVEMENT, (peer, packet: Uint8Array) => {
      const number = this.#numbers.get(peer);
      if (number !== undefined) this.server.receive(number, packet);
    });
  }

  /** Returns drgym's number for the peer, for its sight and its budget. */
  join(peer: Peer): number {
    const number = this.server.connect({ reliable: true, overheadBytes: OVERHEAD_BYTES });
    this.#numbers.set(peer, number);
    this.#peers.set(number, peer);
    return number;
  }

  leave(peer: Peer): void {
    const number = this.#numbers.get(peer);
    if (number === undefined) return;
    this.server.disconnect(number);
    this.#numbers.delete(peer);
    this.#peers.delete(number);
  }

  tick(): void {
    this.server.tick((number, packet) => this.#peers.get(number)?.sendBytes(MOVEMENT, packet));
  }
}

export function seconds(): number {
  return performance.now() / 1000;
}

/** The client's end. Call it as soon as the room is joined, and `advance(seconds())` on each frame. */
export function follow(room: ClientRoom, policy: Policy): Client {
  const client = new Client(policy);
  room.onMessage(MOVEMENT, (packet: Uint8Array) => {
    client.receive(packet, seconds());
    const answer = client.pollTransmit();
    if (answer) room.sendBytes(MOVEMENT, answer);
  });
  return client;
}
