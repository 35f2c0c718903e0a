import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

import { Server } from "@colyseus/core";
import { WebSocketTransport } from "@colyseus/ws-transport";

/** Starts Colyseus on loopback. With port 0, the system picks one. */
export async function listen(port: number): Promise<{ colyseus: Server; url: string }> {
  const server = createServer();
  const colyseus = new Server({ transport: new WebSocketTransport({ server }), greet: false });
  await colyseus.listen(port, "127.0.0.1");
  return { colyseus, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}
