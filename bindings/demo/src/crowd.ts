// The truth: players who run, swerve and stop, on a square field.

import { seeded } from "./random.js";

export const ENTITIES = 300;
export const FIELD_METRES = 100;
/** The one that is shown close up. It never rests, and always turns. */
export const FOLLOWED = 0;
export const HZ = 30;
/** Longer than any delay and buffer, and than the trail that is drawn. */
const KEPT_TICKS = 8 * HZ;

interface Player {
  velocity: number[];
  heading: number;
  speed: number;
  turn: number;
  ticksLeft: number;
}

export class Crowd {
  /** The latest. */
  tick = 0;
  readonly #random = seeded(1);
  readonly #players: Player[];
  readonly #past = Array.from({ length: KEPT_TICKS }, () => new Float64Array(2 * ENTITIES));

  constructor() {
    const player = () => ({ velocity: [0, 0], heading: 0, speed: 0, turn: 0, ticksLeft: 0 });
    this.#players = Array.from({ length: ENTITIES }, player);
    this.#past[0] = this.#past[0].map(() => FIELD_METRES * (0.05 + 0.9 * this.#random()));
  }

  /** The x and y of each entity on a recent tick. */
  at(tick: number): Float64Array {
    return this.#past[Math.max(tick, 0) % KEPT_TICKS];
  }

  step(): void {
    const before = this.at(this.tick);
    const after = this.at(++this.tick);
    this.#players.forEach((player, id) => {
      if (player.ticksLeft-- <= 0) this.#changeCourse(player);
      const [x, y] = [0, 1].map((axis) => before[2 * id + axis] - FIELD_METRES / 2);
      if (Math.max(Math.abs(x), Math.abs(y)) > 0.47 * FIELD_METRES)
        player.heading = Math.atan2(-y, -x);
      player.heading += player.turn / HZ;
      [Math.cos(player.heading), Math.sin(player.heading)].forEach((share, axis) => {
        player.velocity[axis] += 0.2 * (player.speed * share - player.velocity[axis]);
        after[2 * id + axis] = before[2 * id + axis] + player.velocity[axis] / HZ;
      });
    });
  }

  #changeCourse(player: Player): void {
    const random = this.#random;
    player.heading += 5 * (random() - 0.5);
    player.speed = random() < 0.2 ? 0 : 2 + 6 * random();
    player.turn = random() < 0.5 ? 0 : 5 * (random() - 0.5);
    player.ticksLeft = HZ * (0.3 + 2 * random());
    if (player === this.#players[FOLLOWED]) {
      Object.assign(player, { speed: 5, turn: 2, ticksLeft: player.ticksLeft / 3 });
    }
  }
}
