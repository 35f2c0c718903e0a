// Writes dist/index.html: one file that holds the script and the WebAssembly, so it needs no server.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

import { buildSync } from "esbuild";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
const { outputFiles } = buildSync({
  absWorkingDir: process.cwd(),
  entryPoints: ["src/main.ts"],
  bundle: true,
  format: "esm",
  loader: { ".wasm": "binary" },
  minify: true,
  target: "es2022",
  write: false,
});
const page = readFileSync("src/page.html", "utf8")
  .replace("/* style */", () => readFileSync("src/style.css", "utf8"))
  .replace("/* script */", () => outputFiles[0].text);
mkdirSync("dist", { recursive: true });
writeFileSync("dist/index.html", page);
console.log(`Open ${process.cwd()}/dist/index.html`);
