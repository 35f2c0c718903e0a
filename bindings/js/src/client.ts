import {
  blocks,
  check,
  checkPacket,
  fetchBytes,
  Handle,
  is,
  memory,
  native,
  putPacket,
  results,
  whole,
} from "./native.js";
import type { Policy } from "./policy.js";
import { CLIENT, read, STATUS, struct, write } from "./structs.js";

/** The rest of a client's settings come from the server. */
export interface ClientOptions {
  /** How much later than the server's buffer it draws, against jitter: 0 by default. */
  marginMs?: number;
  /** How far back {@link Client.pose} can look from what is drawn: 500 by default. */
  historyMs?: number;
  /** How long it carries on without a packet that was due: 250 by default. */
  extrapolationMs?: number;
  /** How long it takes to glide from a guess back to what the server sent: 60 by default. */
  blendMs?: number;
  /** The most entities that it will hold: 16,384 by default. */
  maxEntities?: number;
}

export interface Pose {
  /** It has the server's `dims` numbers. */
  position: Float64Array;
  /** A quaternion (x, y, z, w). Where none is sent, it is (0, 0, 0, 1). */
  orientation: Float64Array;
}

/** A frame. The next call of {@link Client.poses} may write over its arrays. */
export interface Poses {
  ids: Uint32Array;
  /** The server's `dims` numbers for each id. */
  positions: Float64Array;
  /** A quaternion for each id. */
  orientations: Float64Array;
}

function emptyPoses(count: number, dims: number): Poses {
  return {
    ids: new Uint32Array(count),
    positions: new Float64Array(count * dims),
    orientations: new Float64Array(count * 4),
  };
}

/** Takes the packets of one connection, and says where to draw each entity. */
export class Client extends Handle {
  #poses = emptyPoses(0, 0);

  /** The server must run the same policy. For a new connection, make a new client. */
  constructor(policy: Policy, options: ClientOptions = {}) {
    const config = struct();
    check(native().drgym_client_config_default(config));
    write(config, CLIENT, options);
    super("client", (out) => native().drgym_client_new(policy.handle, config, out));
  }

  /**
   * Takes a packet. Returns false if it could not be used, which the server will put right.
   *
   * @param now When it arrived, in seconds on any steady clock, such as `performance.now() / 1000`.
   */
  receive(packet: Uint8Array | ArrayBuffer, now: number): boolean {
    return checkPacket(native().drgym_client_receive(this.handle, ...putPacket(packet), now));
  }

  /** The packet to send to the server, if there is one. Ask after each {@link receive}. */
  pollTransmit(): Uint8Array | undefined {
    return fetchBytes((...buffer) => native().drgym_client_poll_packet(this.handle, ...buffer));
  }

  /** Moves on to the frame at `now`, on the clock that {@link receive} is given. */
  advance(now: number): void {
    check(native().drgym_client_advance(this.handle, now));
  }

  /** Draws `tick`, for a game that keeps its own estimate of the server's time. */
  advanceToTick(tick: number): void {
    check(native().drgym_client_advance_to_tick(this.handle, tick));
  }

  /** The id and the pose of each entity to draw. */
  poses(): Poses {
    const dims = this.#status(STATUS.dims);
    let count = this.#poses.ids.length;
    let ids: number;
    let result: number;
    do {
      ids = blocks.ids.fit(4 * count);
      const columns = [ids, blocks.positions.fit(24 * count), blocks.numbers.fit(32 * count)];
      result = native().drgym_client_poses(this.handle, ...columns, count, results());
      count = read(results(), ["u32", 0]);
    } while (is(result, "SHORT_BUFFER"));
    check(result);

    if (this.#poses.ids.length !== count || this.#poses.positions.length !== count * dims) {
      this.#poses = emptyPoses(count, dims);
    }
    this.#poses.ids.set(new Uint32Array(memory().buffer, ids, count));
    blocks.positions.getRows(this.#poses.positions, dims, 3);
    blocks.numbers.getRows(this.#poses.orientations, 4);
    return this.#poses;
  }

  /** Where to draw an entity, if it is in sight. With `tick`, where it was then, as hit tests need. */
  pose(id: number, tick?: number): Pose | undefined {
    const out = [blocks.positions.fit(24), blocks.numbers.fit(32)];
    const result =
      tick === undefined
        ? native().drgym_client_pose(this.handle, whole("id", id), ...out)
        : native().drgym_client_pose_at(this.handle, whole("id", id), tick, ...out);
    if (!check(result)) return undefined;
    const position = new Float64Array(this.#status(STATUS.dims));
    const orientation = new Float64Array(4);
    blocks.positions.getRows(position, position.length);
    blocks.numbers.getRows(orientation, 4);
    return { position, orientation };
  }

  /** The name of an entity's kind, if it has one. */
  kind(id: number): string | undefined {
    const bytes = fetchBytes((...buffer) =>
      native().drgym_client_kind(this.handle, whole("id", id), ...buffer),
    );
    return bytes && new TextDecoder().decode(bytes);
  }

  /** The server's tick that is being drawn. Send it along with a shot, for the server to rewind to. */
  get drawnTick(): number | undefined {
    return this.#status(STATUS.isDrawing) ? this.#status(STATUS.drawnTick) : undefined;
  }

  /** The server's ticks a second, once it has been heard from. */
  get hz(): number | undefined {
    return this.#status(STATUS.hz) || undefined;
  }

  /** 2 or 3, once the server has been heard from. */
  get dims(): number | undefined {
    return this.#status(STATUS.dims) || undefined;
  }

  /** Whether it has decoded all that it has been sent. */
  get isInStep(): boolean {
    return this.#status(STATUS.isInStep) === 1;
  }

  /** How many segments came after some of their ticks had been drawn by guesswork. */
  get starved(): number {
    return this.#status(STATUS.starved);
  }

  #status(field: (typeof STATUS)[keyof typeof STATUS]): number {
    check(native().drgym_client_get_status(this.handle, struct()));
    return read(struct(), field);
  }
}
