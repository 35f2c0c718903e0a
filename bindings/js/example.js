// A server and a client in one process. A game puts its own socket between them.

import { Client, init, Policy, Server } from "drgym";

await init();
const policy = Policy.general(0.05, 60); // to within 5 cm, at 60 ticks a second
const server = new Server(policy, { dims: 2 });
const player = server.connect({ reliable: true });
const client = new Client(policy);

server.spawn(7, [0, 0]);
for (let tick = 0; tick < 600; tick++) {
  const now = tick / 60;
  server.setPositions([7], [10 * Math.sin(now), 0]);
  server.tick((to, packet) => {
    client.receive(packet, now);
    const answer = client.pollTransmit();
    if (answer) server.receive(to, answer);
  });
  client.advance(now);
}

const { ids, positions } = client.poses();
console.log(`entity ${ids[0]} is drawn at x = ${positions[0].toFixed(2)}`);
console.log(`${server.stats(player).bytesSent} bytes in 10 seconds`);
