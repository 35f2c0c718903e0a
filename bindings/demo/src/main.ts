import { init, Policy } from "drgym";
import wasm from "drgym/drgym.wasm";

import { Crowd, HZ } from "./crowd.js";
import type { Netcode } from "./netcode.js";
import { paintCloseUp, paintField, TRAIL_TICKS } from "./paint.js";
import { Race } from "./race.js";

/** A slow machine shows slow motion, and stays responsive. */
const MOST_TICKS_A_FRAME = 15;

function find<Found extends HTMLElement>(selector: string): Found {
  const found = document.querySelector<Found>(selector);
  if (!found) throw new Error(`the page has no ${selector}`);
  return found;
}

function say(selector: string, text: string): void {
  find(selector).textContent = text;
}

function start(): Race {
  const slider = (name: string) => find<HTMLInputElement>(`#${name}`).valueAsNumber;
  const tolerance = slider("tolerance");
  const network = { delayMs: (1000 * slider("delay")) / HZ, loss: slider("loss") / 100 };
  say("[for=tolerance] output", `${tolerance.toFixed(2)} m`);
  say("[for=delay] output", `${network.delayMs.toFixed(0)} ms each way`);
  say("[for=loss] output", `${slider("loss")}%`);
  const started = new Race(crowd, policy, tolerance, network);
  started.step();
  return started;
}

function restart(): void {
  const old = race;
  race = start();
  old.drgym.free();
  show();
}

function show(): void {
  const truth = Array.from({ length: TRAIL_TICKS }, (_, age) =>
    crowd.at(race.drawnTick - age),
  ).reverse();
  const paint = (panel: string, trail: Float64Array[]) => {
    paintField(find(`${panel} .field`), trail);
    paintCloseUp(find(`${panel} .close-up`), trail, truth, race.tolerance);
  };
  const report = (panel: string, netcode: Netcode) => {
    paint(panel, netcode.frames.slice(-TRAIL_TICKS));
    say(`${panel} .kbit`, (netcode.bytesPerTick * HZ * 0.008).toFixed(1));
    say(`${panel} .rmse`, netcode.rmse.toFixed(3));
    say(`${panel} .largest`, netcode.largestError.toFixed(3));
  };
  const { rival } = race;
  paint("#truth", truth);
  report("#drgym", race.drgym);
  report("#snapshots", rival);
  say(
    "#snapshots small",
    `${Number((HZ / rival.interval).toFixed(1))} a second, to ${rival.metres.toFixed(2)} m`,
  );
  document.body.dataset.tick = `${crowd.tick}`;
}

async function load(file: File | undefined): Promise<void> {
  if (!file) return;
  try {
    const loaded = Policy.fromJson(await file.text());
    policy.free();
    policy = loaded;
    say("#drgym small", file.name);
    say("#problem", "");
    restart();
  } catch (error) {
    say("#problem", `${file.name}: ${error instanceof Error ? error.message : error}`);
  }
}

function frame(milliseconds: number): void {
  const tick = Math.floor((milliseconds * HZ) / 1000);
  const due = isPaused ? 0 : Math.min(tick - frameTick, MOST_TICKS_A_FRAME);
  frameTick = tick;
  for (let done = 0; done < due; done++) race.step();
  if (due > 0) show();
  requestAnimationFrame(frame);
}

function pause(paused: boolean): void {
  isPaused = paused;
  say("#pause", paused ? "Play" : "Pause");
}

await init(wasm);
const crowd = new Crowd();
let policy = Policy.general(1, HZ);
let race = start();
let frameTick = 0;
let isPaused = false;

for (const slider of document.querySelectorAll("[type=range]"))
  slider.addEventListener("input", restart);
const picker = find<HTMLInputElement>("#policy");
picker.addEventListener("change", () => void load(picker.files?.[0]));
find("#pause").addEventListener("click", () => pause(!isPaused));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  void load(event.dataTransfer?.files[0]);
});
addEventListener("resize", show);
pause(matchMedia("(prefers-reduced-motion)").matches);
show();
requestAnimationFrame(frame);
