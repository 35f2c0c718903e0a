// Node cannot fetch a file, so there the WebAssembly is read from disk.

import { readFile } from "node:fs/promises";

import { init as initFrom } from "./index.js";

export * from "./index.js";

export const init: typeof initFrom = async (source) =>
  initFrom(source ?? (await readFile(new URL("drgym.wasm", import.meta.url))));
