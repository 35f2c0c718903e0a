// `npm run client [URL]` joins the arena, walks in a circle, and says who comes and goes.
// It leaves when its input ends: press Ctrl-D.

import { Client as Colyseus } from "@colyseus/sdk";

import { BOTS, policy, State } from "./game.js";
import { follow, seconds } from "./replication.js";

const room = await new Colyseus(process.argv[2] ?? "http://127.0.0.1:2567").joinOrCreate(
  "arena",
  {},
  State,
);
const client = follow(room, policy);
let players = new Set<number>();

function frame(): void {
  client.advance(seconds());
  const { ids, positions } = client.poses();
  const before = players;
  players = new Set(ids.filter((id) => id >= BOTS));
  ids.forEach((id, row) => {
    if (!players.has(id) || before.has(id)) return;
    const who = id === room.state.entities.get(room.sessionId) ? "you" : "another";
    const place = Array.from(positions.subarray(2 * row, 2 * row + 2), (axis) => axis.toFixed(1));
    console.log(`player ${id} came (${who}), at ${place.join(", ")}`);
  });
  for (const id of before) if (!players.has(id)) console.log(`player ${id} left`);
}

const timers = [
  setInterval(frame, 1000 / 60),
  setInterval(() => room.send("steer", seconds()), 200),
];
process.stdin.resume().on("end", () => {
  timers.forEach(clearInterval);
  void room.leave();
});
