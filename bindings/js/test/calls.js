import assert from "node:assert/strict";
import { test } from "node:test";

import { Client, init, Policy, Server } from "drgym";

assert.throws(() => Policy.general(1, 30), /await init\(\)/);
await init();

const HZ = 30;
const policy = Policy.general(0.05, HZ);
const truth = (id, tick) => [4 * Math.sin(tick / HZ + id), 3 * Math.cos(tick / HZ)];
const isNear = (drawn, real, tolerance = 0.05) =>
  Math.hypot(drawn[0] - real[0], drawn[1] - real[1]) <= tolerance;

function open({ count = 3, room, connection, drawing } = {}) {
  const server = new Server(policy, { dims: 2, ...room });
  const client = new Client(policy, drawing);
  const player = server.connect({ reliable: false, ...connection });
  const ids = Array.from({ length: count }, (_, id) => id);
  for (const id of ids) server.spawn(id, truth(id, server.nextTick));
  const packets = [];
  const play = (ticks) => {
    while (ticks-- > 0) {
      const tick = server.nextTick;
      server.setPositions(
        ids,
        ids.flatMap((id) => truth(id, tick)),
      );
      server.tick((to, packet) => {
        packets.push(packet);
        assert(client.receive(packet.buffer, tick / HZ));
        const answer = client.pollTransmit();
        if (answer) assert(server.receive(to, answer));
      });
      client.advance(tick / HZ);
    }
  };
  return { server, client, player, play, packets };
}

test("a crowd that makes the memory grow is drawn within the tolerance", () => {
  const { client, play, packets } = open({ count: 3000, connection: { mtu: 9000 } });
  assert.deepEqual(
    [client.drawnTick, client.dims, client.poses().ids.length],
    [undefined, undefined, 0],
  );
  play(20);
  client.advanceToTick(15);
  const { ids, positions } = client.poses();
  assert.equal(ids.length, 3000);
  ids.forEach((id, row) => assert(isNear(positions.subarray(2 * row), truth(id, 15))));
  assert(packets.some((packet) => packet.length > 8900 && packet.length <= 9000));
  assert(isNear(client.pose(5, 10).position, truth(5, 10)));
  assert.deepEqual([client.hz, client.dims, client.isInStep, client.starved], [HZ, 2, true, 0]);
});

test("options reach the server and the client", () => {
  const kinds = [
    { name: "bällchen", tolerance: 1 },
    { name: "door", tolerance: 0.001, orientationTolerance: 0.1 },
  ];
  const room = { firstTick: 2 ** 40, bufferMs: 200, orientationTolerance: 5, kinds };
  const { server, client, player, play } = open({ room, drawing: { marginMs: 100 } });
  assert.equal(server.stats(player).roundTripSeconds, undefined);
  server.spawn(2 ** 32 - 1, [1.2345, 0], "door");
  server.setOrientations([2 ** 32 - 1], [0, 0, 3, 4]);
  play(60);
  assert(Math.abs(client.drawnTick - (2 ** 40 + 59 - 9)) < 0.1);
  const { position, orientation } = client.pose(2 ** 32 - 1);
  assert(isNear(position, [1.2345, 0], 0.001) && Math.abs(orientation[2] - 0.6) < 0.001);
  assert.deepEqual(
    [client.kind(2 ** 32 - 1), client.kind(0), client.pose(9)],
    ["door", undefined, undefined],
  );
  assert.deepEqual([server.stats(player).entities, policy.tolerance, policy.hz], [4, 0.05, HZ]);
});

test("sight follows the game, the distance and the budget", () => {
  const { server, client, player, play } = open({
    room: { levels: [1, 16] },
    connection: { sight: null },
  });
  server.setSight(player, [1], 0);
  play(10);
  assert.deepEqual([...client.poses().ids, server.sight(player, 0)], [1, null]);
  server.setSightByDistance(player, [100, 0], [50, Infinity]);
  play(10);
  assert.equal(server.sight(player, 0), 1);
  server.setSight(player, [0, 1, 2], 0);
  server.setPriority(player, [0], 4);
  server.setBudget(player, 100);
  for (let id = 100; id < 600; id++) server.spawn(id, truth(id, 0));
  server.setSightByDistance(player, [0, 0], [Infinity]);
  play(20);
  assert(server.stats(player).degraded > 100);
});

test("a server records", () => {
  const { server, play } = open();
  assert.equal(server.recording(), undefined);
  server.record(2);
  play(100);
  assert.equal(server.recording().trim().split("\n").length, 1 + 3 * 2 * HZ);
});

test("a mistake throws, with a code and a message", () => {
  const { server, client, player } = open();
  const mistakes = [
    ["BAD_POSE", /entity 1/, () => server.setPositions([0, 1], [0, 0, NaN, 0])],
    ["BAD_ARGUMENT", /2 × 2 numbers, but got 3/, () => server.setPositions([0, 1], [0, 0, 0])],
    ["BAD_ARGUMENT", /whole number/, () => server.despawn(1.5)],
    ["BAD_ARGUMENT", /whole number/, () => server.despawn(2 ** 32)],
    ["BAD_ARGUMENT", /no client/, () => server.disconnect(player + 1)],
    ["BAD_ARGUMENT", /finite/, () => client.advance()],
    ["BAD_ARGUMENT", /`dims`/, () => new Server(policy, {})],
    ["BAD_SETTING", /`tolerence`/, () => new Server(policy, { dims: 2, tolerence: 1 })],
    ["BAD_SETTING", /`tolerance`/, () => new Server(policy, { dims: 2, tolerance: -1 })],
    ["BAD_SETTING", /`hz`/, () => new Server(policy, { dims: 2, hz: 0 })],
    ["BAD_SETTING", /`overhead_bytes`/, () => server.connect({ overheadBytes: 1e6 })],
    ["BAD_SETTING", /`bytes_per_second`/, () => server.connect({ bytesPerSecond: -1 })],
    ["BAD_SETTING", /`history_ms`/, () => new Client(policy, { historyMs: -1 })],
    ["BAD_SETTING", /`extrapolation_ms`/, () => new Client(policy, { extrapolationMs: -1 })],
    ["BAD_SETTING", /`blend_ms`/, () => new Client(policy, { blendMs: -1 })],
    ["BAD_SETTING", /`max_entities`/, () => new Client(policy, { maxEntities: 0 })],
    ["BAD_POLICY", /not a room policy/, () => Policy.fromJson("{}")],
  ];
  for (const [code, message, call] of mistakes) assert.throws(call, { code, message });
  for (const noise of [Buffer.from("noise"), new ArrayBuffer(0), "text", 2 ** 40, null]) {
    assert(!server.receive(player, noise) && !client.receive(noise, 0));
  }
  client.free();
  client.free();
  assert.throws(() => client.poses(), { code: "STALE_HANDLE" });
});
