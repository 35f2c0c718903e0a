import { instantiate } from "./native.js";

export { Client, type ClientOptions, type Pose, type Poses } from "./client.js";
export { DrgymError, type ErrorCode } from "./native.js";
export { Policy } from "./policy.js";
export {
  type ConnectionOptions,
  type ConnectionStats,
  type Kind,
  Server,
  type ServerOptions,
} from "./server.js";

/**
 * Loads the WebAssembly. Await it once, before anything else.
 *
 * @param source The bytes of `drgym/drgym.wasm`, or where to fetch them. By default, beside this file.
 */
export async function init(source?: BufferSource | URL | string): Promise<void> {
  source ??= new URL("drgym.wasm", import.meta.url);
  if (typeof source === "string" || source instanceof URL) {
    const response = await fetch(source);
    if (!response.ok) {
      throw new Error(
        `${source} gave status ${response.status}; pass init() the URL of drgym.wasm`,
      );
    }
    source = await response.arrayBuffer();
  }
  await instantiate(source);
}
