// `replay.js FOLDER TRANSCRIPT` does what ffi/examples/reference.rs describes.

import { readFileSync } from "node:fs";

import { Client, init, Policy, Server } from "drgym";

const HZ = 32;
const [folder, transcript] = process.argv.slice(2);
const lines = (path) => readFileSync(path, "utf8").trim().split("\n");
const hex = (array) =>
  Buffer.from(array.buffer, array.byteOffset, array.byteLength).toString("hex");

await init();
const policy = Policy.fromJson(readFileSync(`${folder}/policy.json`, "utf8"));
const server = new Server(policy, { dims: 3 });
server.connect({ reliable: false, stream: 7 });
const client = new Client(policy);
const theirs = lines(transcript).filter((line) => line.startsWith("down "));
const printed = [];
let sent = 0;

function tick(now) {
  server.tick((to, packet) => {
    printed.push(`down ${hex(packet)}`);
    const their = Buffer.from(theirs[sent].slice(5), "hex");
    if (++sent % 7 !== 0) client.receive(their, now);
    const answer = client.pollTransmit();
    if (answer) {
      printed.push(`up ${hex(answer)}`);
      server.receive(to, answer);
    }
  });
  client.advance(now + 0.5 / HZ);
  const { ids, positions, orientations } = client.poses();
  ids.forEach((id, row) => {
    const part = (array, width) => hex(array.subarray(row * width, (row + 1) * width));
    printed.push(`pose ${id} ${part(positions, 3)}${part(orientations, 4)}`);
  });
}

function apply(verb, id, ...counts) {
  const numbers = counts.map((count) => count / 1024);
  if (verb === "despawn") return server.despawn(id);
  if (verb === "move") server.setPositions([id], numbers.slice(0, 3));
  else server[verb](id, numbers.slice(0, 3));
  server.setOrientations([id], numbers.slice(3));
}

for (const line of lines(`${folder}/recording.txt`)) {
  const [verb, ...words] = line.split(" ");
  if (verb === "tick") tick(server.nextTick / HZ);
  else apply(verb, ...words.map(Number));
}
console.log(printed.join("\n"));
