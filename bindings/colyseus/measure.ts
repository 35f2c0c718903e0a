// `npm run measure [FOLDER]` plays one movement through real rooms and sockets: by Colyseus's own
// schema, and by drgym. It prints what one client receives, and how far off it draws.
//
// FOLDER holds a CSV file for each entity, with rows of t,x,y at 30 Hz. Without it, the bots move.
// Server and client go tick by tick, so no packet is late. Every client draws 100 ms behind. A
// schema's client interpolates, and is told the true tick of each patch, which Colyseus does not send.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { type Client, matchMaker, Room } from "@colyseus/core";
import { schema } from "@colyseus/schema";
import { Client as Colyseus, type Room as ClientRoom } from "@colyseus/sdk";

import { botPosition, BOTS, HZ, policy } from "./game.js";
import { listen } from "./listen.js";
import { follow, Replicator } from "./replication.js";

type Point = readonly number[];
/** For each entity, its position on each tick from the first. */
type Movement = Point[][];

const BUFFER_TICKS = HZ / 10;
/** What IP, TCP and WebSocket add to a message. */
const HEADER_BYTES = 42;

/** One way to carry the movement. */
interface Carrier {
  /** Prepares a room, and returns what to do in it on each tick. */
  serve(room: Room, movement: Movement): (tick: number) => void;
  /** Prepares a client. The result takes the server's tick, and says where an entity is drawn. */
  watch(room: ClientRoom): (tick: number) => (id: number) => ArrayLike<number> | undefined;
}

function bySchema(type: "float32" | "int16", step: number, patchesASecond: number): Carrier {
  const Entity = schema({ x: type, y: type });
  const state = new (schema({ entities: { map: Entity } }))();
  const round = (axis: number) => (type === "int16" ? Math.round(axis / step) : Math.fround(axis));
  const patchesBy = (tick: number) => Math.floor((tick * patchesASecond) / HZ);
  const isPatch = (tick: number) => patchesBy(tick) > patchesBy(tick - 1);
  return {
    serve(room, movement) {
      room.state = state;
      return (tick) => {
        if (!isPatch(tick)) return;
        movement.forEach((path, id) => {
          if (tick >= path.length)
            return void (state.entities.has(`${id}`) && state.entities.delete(`${id}`));
          const entity = state.entities.get(`${id}`) ?? new Entity();
          [entity.x, entity.y] = path[tick].map(round);
          if (!state.entities.has(`${id}`)) state.entities.set(`${id}`, entity);
        });
        room.broadcastPatch();
      };
    },
    watch(room) {
      const patches: { tick: number; points: Map<number, Point> }[] = [];
      return (tick) => {
        if (isPatch(tick)) {
          const points = new Map<number, Point>();
          for (const [id, { x, y }] of (room.state as typeof state).entities) {
            points.set(Number(id), [x * step, y * step]);
          }
          patches.push({ tick, points });
        }
        const drawn = tick - BUFFER_TICKS;
        const place = Math.max(
          patches.findLastIndex((patch) => patch.tick <= drawn),
          0,
        );
        const [early, late = early] = patches.slice(place);
        const share = (drawn - early.tick) / (late.tick - early.tick || 1);
        return (id) => {
          const to = late.points.get(id);
          return early.points
            .get(id)
            ?.map((from, axis) => from + share * ((to?.[axis] ?? from) - from));
        };
      };
    },
  };
}

const byDrgym: Carrier = {
  serve(room, movement) {
    const replicator = new Replicator(room, policy, { dims: 2 });
    movement.forEach((path, id) => replicator.server.spawn(id, path[0]));
    return (tick) => {
      if (tick === 0) replicator.join(room.clients[0]);
      movement.forEach((path, id) => {
        if (tick < path.length) replicator.server.setPositions([id], path[tick]);
        if (tick === path.length) replicator.server.despawn(id);
      });
      replicator.tick();
    };
  },
  watch(room) {
    const client = follow(room, policy);
    return (tick) => {
      client.advanceToTick(tick - BUFFER_TICKS);
      return (id) => client.pose(id)?.position;
    };
  },
};

async function measure(url: string, carrier: Carrier, movement: Movement): Promise<string[]> {
  const sums = { messages: 0, bytes: 0 };
  const errors: number[] = [];
  class Measured extends Room {
    override onCreate(): void {
      this.patchRate = null;
      const step = carrier.serve(this, movement);
      this.onMessage("tick", (client: Client, tick: number) => {
        // Only what the carrier sends is counted.
        const { raw } = client;
        client.raw = (message, ...rest) => {
          sums.messages += 1;
          sums.bytes += message.length;
          raw.call(client, message, ...rest);
        };
        step(tick);
        client.raw = raw;
        client.send("ticked");
      });
    }
  }
  matchMaker.defineRoomType("measured", Measured);
  const room = await new Colyseus(url).create("measured");
  const draw = carrier.watch(room);
  let ticked = (): void => {};
  room.onMessage("ticked", () => ticked());

  const ticks = Math.max(...movement.map((path) => path.length));
  for (let tick = 0; tick < ticks + BUFFER_TICKS; tick++) {
    await new Promise<void>((resolve) => {
      ticked = resolve;
      room.send("tick", tick);
    });
    const drawn = draw(tick);
    movement.forEach((path, id) => {
      const truth = path[tick - BUFFER_TICKS];
      if (!truth) return;
      const point = drawn(id) ?? [NaN, NaN];
      errors.push(Math.hypot(point[0] - truth[0], point[1] - truth[1]));
    });
  }
  await room.leave();
  const kbit = (bytes: number) => ((bytes * 0.008 * HZ) / ticks).toFixed(1);
  const sorted = Float64Array.from(errors).sort();
  const rmse = Math.sqrt(sorted.reduce((sum, error) => sum + error ** 2, 0) / sorted.length);
  const [most, worst] = [0.99, 1].map((share) => sorted[Math.ceil(share * sorted.length) - 1]);
  const rates = [kbit(sums.bytes), kbit(sums.bytes + HEADER_BYTES * sums.messages)];
  return [`${sums.messages}`, ...rates, ...[rmse, most, worst].map((error) => error.toFixed(3))];
}

function readPath(file: string): Point[] {
  const [header, ...rows] = readFileSync(file, "utf8").trim().split(/\r?\n/);
  const numbers = rows.map((row) => row.split(",").map(parseFloat));
  const isWrong = (row: number[], tick: number) =>
    row.length !== 3 ||
    !row.every(Number.isFinite) ||
    Math.abs((row[0] - numbers[0][0]) * HZ - tick) > 0.5;
  const wrong = numbers.findIndex(isWrong);
  if (header !== "t,x,y" || rows.length === 0 || wrong >= 0) {
    throw new Error(
      `${file}, line ${header === "t,x,y" ? wrong + 2 : 1}: expected t,x,y at ${HZ} Hz`,
    );
  }
  return numbers.map((row) => row.slice(1));
}

function readMovement(folder: string | undefined): Movement {
  if (folder === undefined) {
    const path = (id: number) =>
      Array.from({ length: 30 * HZ }, (_, tick) => botPosition(id, tick));
    return Array.from({ length: BOTS }, (_, id) => path(id));
  }
  const files = readdirSync(folder).filter((name) => name.endsWith(".csv"));
  if (files.length === 0) throw new Error(`${folder} has no .csv file`);
  return files.sort().map((name) => readPath(join(folder, name)));
}

const movement = readMovement(process.argv[2]);
const { colyseus, url } = await listen(0);
const step = policy.tolerance / 4;
console.log(
  "| positions by | messages | kbit/s | with TCP/IP | RMSE | 99% of errors below | largest |",
);
console.log("|---|---|---|---|---|---|---|");
for (const [name, carrier] of [
  ["schema, `float32` at 20 Hz", bySchema("float32", 1, 20)],
  [`schema, \`int16\` steps of ${step} at 20 Hz`, bySchema("int16", step, 20)],
  [`schema, \`int16\` steps of ${step} at 10 Hz`, bySchema("int16", step, 10)],
  [`drgym \`general\`, tolerance ${policy.tolerance}`, byDrgym],
] as const) {
  console.log(`| ${[name, ...(await measure(url, carrier, movement))].join(" | ")} |`);
}
await colyseus.gracefullyShutdown();
