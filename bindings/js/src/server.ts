import {
  blocks,
  check,
  checkPacket,
  fetchBytes,
  Handle,
  native,
  putPacket,
  results,
  whole,
} from "./native.js";
import type { Policy } from "./policy.js";
import * as structs from "./structs.js";
import { levelNumber, read, struct, write } from "./structs.js";

/** A kind of entity, such as a ball, with its own tolerances. */
export interface Kind {
  name: string;
  tolerance: number;
  orientationTolerance?: number;
}

/** What is left out is as the policy was trained. */
export interface ServerOptions {
  /** How many numbers a position has. */
  dims: 2 | 3;
  /** Ticks a second. */
  hz?: number;
  /** The largest error that a client draws while nothing is lost or delayed. */
  tolerance?: number;
  /** The same for orientation, in degrees. With 0, no orientation is sent. */
  orientationTolerance?: number;
  /** How far behind the server its clients draw. A longer buffer takes fewer bytes. */
  bufferMs?: number;
  /** What the server's clock reads on its first tick. */
  firstTick?: number;
  /** The levels of detail, each as a multiple of the tolerances. There is one, of 1, by default. */
  levels?: readonly number[];
  /** Kinds to add to the policy's. */
  kinds?: readonly Kind[];
}

export interface ConnectionOptions {
  /** Whether each packet arrives once and in order, as on a WebSocket. */
  reliable: boolean;
  /** The level at which it sees each entity until told otherwise: 0 by default, `null` for none. */
  sight?: number | null;
  /** A budget, with overhead. To keep to it, entities move to coarser levels. */
  bytesPerSecond?: number;
  /** The most bytes in a packet: 1200 by default. */
  mtu?: number;
  /** What the layers below add to each packet: 28 by default. With more, fewer are sent. */
  overheadBytes?: number;
  /** Tells this connection's packets from those of others. It is random by default. */
  stream?: number;
}

export interface ConnectionStats {
  /** The median of recent round trips, once there has been one. */
  roundTripSeconds: number | undefined;
  /** The share of recent packets that did not arrive. */
  loss: number;
  /** Without overhead. */
  bytesSent: number;
  packetsSent: number;
  /** How often the client had to be started afresh, the first time included. */
  keyframes: number;
  /** How many segments came after the client had drawn some of their ticks by guesswork. */
  starved: number;
  /** The entities that the client holds. */
  entities: number;
  /** Those that it is to see, but for its budget has not been sent, or only at another level. */
  degraded: number;
}

const OUT = { u64: ["u64", 8], level: ["level", 8] } as const;

function clientNumber(client: number): bigint {
  return BigInt(whole("client", client, Number.MAX_SAFE_INTEGER));
}

function writeConfig(policy: Policy, { levels = [], kinds = [], ...rest }: ServerOptions): number {
  const config = struct();
  check(native().drgym_server_config_default(policy.handle, config));
  const names = blocks.bytes.putTexts(kinds.map((kind) => kind.name));
  const kindsAt = blocks.kinds.fit(structs.KIND_BYTES * kinds.length);
  kinds.forEach(({ tolerance = NaN, orientationTolerance = 0, ...others }, index) => {
    const fields = { ...others, name: names[index], tolerance, orientationTolerance };
    write(kindsAt + structs.KIND_BYTES * index, structs.KIND, fields);
  });
  write(config, structs.SERVER, {
    ...rest,
    levels: blocks.numbers.putRows(levels, levels.length, 1),
    levelCount: levels.length,
    kinds: kindsAt,
    kindCount: kinds.length,
  });
  return config;
}

/**
 * Takes the true poses of a room's entities, and gives out packets for each of its clients.
 *
 * Ids are whole numbers below 2³². A call on arrays stops at the first entity that it refuses.
 */
export class Server extends Handle {
  readonly #dims: number;

  constructor(policy: Policy, options: ServerOptions) {
    const dims = whole("dims", options.dims);
    const config = writeConfig(policy, options);
    super("server", (out) => native().drgym_server_new(policy.handle, config, out));
    this.#dims = dims;
  }

  /** The tick that the next call of {@link tick} takes. */
  get nextTick(): number {
    check(native().drgym_server_next_tick(this.handle, results() + 8));
    return read(results(), OUT.u64);
  }

  /** Adds an entity. Its id may be used again once it has despawned. */
  spawn(id: number, position: ArrayLike<number>, kind?: string): void {
    const name = kind === undefined ? 0 : blocks.bytes.putTexts([kind])[0];
    check(native().drgym_server_spawn(this.handle, name, ...this.#placed([id], position)));
  }

  despawn(id: number): void {
    check(native().drgym_server_despawn(this.handle, blocks.ids.putIds([id]), 1));
  }

  /** Says where entities are, with `dims` numbers for each. They stay until they are set again. */
  setPositions(ids: ArrayLike<number>, positions: ArrayLike<number>): void {
    check(native().drgym_server_set_positions(this.handle, ...this.#placed(ids, positions)));
  }

  /** Moves an entity that did not travel there. Clients draw it jumping. */
  teleport(id: number, position: ArrayLike<number>): void {
    check(native().drgym_server_teleport(this.handle, ...this.#placed([id], position)));
  }

  /** Says which way entities face, with a quaternion (x, y, z, w) for each. */
  setOrientations(ids: ArrayLike<number>, quaternions: ArrayLike<number>): void {
    const at = blocks.numbers.putRows(quaternions, ids.length, 4);
    check(
      native().drgym_server_set_orientations(this.handle, blocks.ids.putIds(ids), at, ids.length),
    );
  }

  /** Adds a client, at any time. Returns its number, which is never used again. */
  connect(options: ConnectionOptions): number {
    const config = struct();
    check(native().drgym_connection_config_default(Math.floor(Math.random() * 2 ** 16), config));
    write(config, structs.CONNECTION, options);
    check(native().drgym_server_connect(this.handle, config, results() + 8));
    return read(results(), OUT.u64);
  }

  /** Removes a client. Telling it so is left to the game. */
  disconnect(client: number): void {
    check(native().drgym_server_disconnect(this.handle, clientNumber(client)));
  }

  /** Takes the poses as they now stand for one tick. `send` may keep each packet. */
  tick(send: (client: number, packet: Uint8Array) => void): void {
    check(native().drgym_server_tick(this.handle));
    const poll = (buffer: number, capacity: number, length: number) =>
      native().drgym_server_poll_packet(this.handle, results() + 8, buffer, capacity, length);
    for (let packet = fetchBytes(poll); packet; packet = fetchBytes(poll)) {
      send(read(results(), OUT.u64), packet);
    }
  }

  /** Takes a packet from a client. Returns false for a damaged one, which changes nothing. */
  receive(client: number, packet: Uint8Array | ArrayBuffer): boolean {
    const [at, length] = putPacket(packet);
    return checkPacket(
      native().drgym_server_receive(this.handle, clientNumber(client), at, length),
    );
  }

  /** Says at which level of detail a client sees some entities. With `null` it does not see them. */
  setSight(client: number, ids: ArrayLike<number>, level: number | null): void {
    const given = [clientNumber(client), levelNumber(level), blocks.ids.putIds(ids), ids.length];
    check(native().drgym_server_set_sight(this.handle, ...given));
  }

  /**
   * Sets a client's sight of every entity by its distance from `eye`. A few times a second is enough.
   *
   * @param radii How far each level reaches. Beyond the last, entities are out of sight.
   * @param hysteresis An entity keeps its level until it is this share of the radius beyond it.
   */
  setSightByDistance(
    client: number,
    eye: ArrayLike<number>,
    radii: ArrayLike<number>,
    hysteresis = 0.2,
  ): void {
    const eyeAt = blocks.positions.putRows(eye, 1, this.#dims, 3);
    const radiiAt = blocks.numbers.putRows(radii, radii.length, 1);
    const given = [clientNumber(client), eyeAt, radiiAt, radii.length, hysteresis];
    check(native().drgym_server_set_sight_by_distance(this.handle, ...given));
  }

  /** The level at which a client was last sent an entity, or `null`. */
  sight(client: number, id: number): number | null {
    check(
      native().drgym_server_sight(
        this.handle,
        clientNumber(client),
        whole("id", id),
        results() + 8,
      ),
    );
    const level = read(results(), OUT.level);
    return level === structs.UNSEEN ? null : level;
  }

  /** Changes a client's `bytesPerSecond`. With 0 it has no budget. */
  setBudget(client: number, bytesPerSecond: number): void {
    check(native().drgym_server_set_budget(this.handle, clientNumber(client), bytesPerSecond));
  }

  /** Says how much entities matter to a client that is over budget: 0.001 to 1000, 1 by default. */
  setPriority(client: number, ids: ArrayLike<number>, priority: number): void {
    const given = [clientNumber(client), priority, blocks.ids.putIds(ids), ids.length];
    check(native().drgym_server_set_priority(this.handle, ...given));
  }

  stats(client: number): ConnectionStats {
    const at = struct();
    check(native().drgym_server_stats(this.handle, clientNumber(client), at));
    const fields = Object.entries(structs.STATS).map(([name, field]) => [name, read(at, field)]);
    const stats = Object.fromEntries(fields);
    return stats.roundTripSeconds < 0 ? { ...stats, roundTripSeconds: undefined } : stats;
  }

  /** From now on, remembers the last `seconds` of movement. With 0 it stops, and forgets. */
  record(seconds: number): void {
    check(native().drgym_server_record(this.handle, seconds));
  }

  /** What it remembers, as CSV that `drgym train --traces` reads. */
  recording(): string | undefined {
    const bytes = fetchBytes((...buffer) =>
      native().drgym_server_recording(this.handle, ...buffer),
    );
    return bytes && new TextDecoder().decode(bytes);
  }

  #placed(ids: ArrayLike<number>, positions: ArrayLike<number>): [number, number, number] {
    const at = blocks.positions.putRows(positions, ids.length, this.#dims, 3);
    return [blocks.ids.putIds(ids), at, ids.length];
  }
}
