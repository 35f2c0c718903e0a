// What the server and the clients all know.

import { schema } from "@colyseus/schema";
import { init, Policy } from "drgym";

await init();

export const HZ = 30;
export const policy = Policy.general(0.1, HZ);
export const BOTS = 32;

/** The schema keeps what seldom changes: here, each player's entity. Positions are not in it. */
export const State = schema({ entities: { map: "uint32" } });

/** Where a bot is on a tick. It weaves about a field of 40 by 25 metres. */
export function botPosition(id: number, tick: number): [number, number] {
  const angle = (tick / HZ) * (0.15 + id / 200) + id;
  return [
    18 * Math.sin(angle) + Math.sin(7 * angle),
    11 * Math.cos(1.3 * angle) + Math.sin(9 * angle),
  ];
}
