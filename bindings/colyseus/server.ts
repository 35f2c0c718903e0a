// `npm run server [PORT]` runs an arena of bots, in which each player steers an entity.

import { type Client, Room } from "@colyseus/core";

import { botPosition, BOTS, HZ, policy, State } from "./game.js";
import { listen } from "./listen.js";
import { Replicator, seconds } from "./replication.js";

const METRES_A_TICK = 4 / HZ;

interface Player {
  id: number;
  x: number;
  y: number;
  heading: number;
}

class Arena extends Room {
  override state = new State();
  readonly #replicator = new Replicator(this, policy, { dims: 2 });
  readonly #players = new Map<Client, Player>();
  #nextId = BOTS;

  override onCreate(): void {
    const { server } = this.#replicator;
    for (let id = 0; id < BOTS; id++) server.spawn(id, botPosition(id, 0));
    this.onMessage("steer", (client, heading: number) => {
      const player = this.#players.get(client);
      if (player && Number.isFinite(heading)) player.heading = heading;
    });
    // Timers drift, and clients count on the rate. So the clock says how many ticks are due.
    const start = seconds();
    this.setSimulationInterval(() => {
      while (server.nextTick <= (seconds() - start) * HZ) this.#tick();
    }, 250 / HZ);
  }

  override onJoin(client: Client): void {
    const id = this.#nextId++;
    this.#players.set(client, { id, x: 0, y: 0, heading: 0 });
    this.state.entities.set(client.sessionId, id);
    this.#replicator.server.spawn(id, [0, 0]);
    this.#replicator.join(client);
  }

  override onLeave(client: Client): void {
    const player = this.#players.get(client);
    if (!player) return;
    this.#players.delete(client);
    this.state.entities.delete(client.sessionId);
    this.#replicator.server.despawn(player.id);
    this.#replicator.leave(client);
  }

  override onDispose(): void {
    this.#replicator.server.free();
  }

  #tick(): void {
    const { server } = this.#replicator;
    const ids = Array.from({ length: BOTS }, (_, id) => id);
    const positions = ids.flatMap((id) => botPosition(id, server.nextTick));
    for (const player of this.#players.values()) {
      player.x += METRES_A_TICK * Math.cos(player.heading);
      player.y += METRES_A_TICK * Math.sin(player.heading);
      ids.push(player.id);
      positions.push(player.x, player.y);
    }
    server.setPositions(ids, positions);
    this.#replicator.tick();
  }
}

const { colyseus, url } = await listen(Number(process.argv[2] ?? 2567));
colyseus.define("arena", Arena);
console.log(`listening on ${url}`);
