import { type Crowd, ENTITIES, HZ } from "./crowd.js";

/** Every client draws 100 ms behind what is arriving. */
export const BUFFER_TICKS = HZ / 10;
const WINDOW_TICKS = 3 * HZ;

/** The latest values of one measure. */
class Window {
  readonly values: number[] = [];

  add(value: number): void {
    if (this.values.push(value) > WINDOW_TICKS) this.values.shift();
  }

  get mean(): number {
    return this.values.reduce((sum, value) => sum + value, 0) / (this.values.length || 1);
  }
}

/** A server, a link and a client, measured over the last three seconds. */
export abstract class Netcode {
  /** The x and y of each entity in the latest frames, oldest first. One that is not drawn is NaN. */
  readonly frames: Float64Array[] = [];
  readonly #bytes = new Window();
  readonly #squares = new Window();
  readonly #worst = new Window();

  /** Runs the server's tick and the link, and returns the bytes that were sent. */
  protected abstract serve(tick: number, truth: Float64Array): number;
  protected abstract draw(tick: number, frame: Float64Array): void;

  step(crowd: Crowd, drawnTick: number): void {
    this.#bytes.add(this.serve(crowd.tick, crowd.at(crowd.tick)));
    const frame = new Float64Array(2 * ENTITIES).fill(NaN);
    this.draw(drawnTick, frame);
    if (this.frames.push(frame) > WINDOW_TICKS) this.frames.shift();

    const truth = crowd.at(drawnTick);
    const squares = [];
    for (let x = 0; x < frame.length; x += 2) {
      const square = (frame[x] - truth[x]) ** 2 + (frame[x + 1] - truth[x + 1]) ** 2;
      if (!Number.isNaN(square)) squares.push(square);
    }
    if (squares.length === 0) return;
    this.#squares.add(squares.reduce((sum, square) => sum + square) / squares.length);
    this.#worst.add(Math.sqrt(Math.max(...squares)));
  }

  get bytesPerTick(): number {
    return this.#bytes.mean;
  }

  get rmse(): number {
    return Math.sqrt(this.#squares.mean);
  }

  get largestError(): number {
    return Math.max(0, ...this.#worst.values);
  }
}
