// Draws a panel: the whole field, and under it one entity close up.

import { ENTITIES, FIELD_METRES, FOLLOWED } from "./crowd.js";

const CLOSE_UP_METRES = 9;
export const TRAIL_TICKS = 45;

/** Frames of x and y for each entity, oldest first. */
type Trail = Float64Array[];

/** Clears a canvas, and sets it to metres, with `metres` across and `centre` in the middle. */
function open(
  canvas: HTMLCanvasElement,
  metres: number,
  centre: number[],
): CanvasRenderingContext2D {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const pen = canvas.getContext("2d");
  if (!pen) throw new Error("this browser cannot draw on a canvas");
  const scale = canvas.width / metres;
  pen.translate(canvas.width / 2, canvas.height / 2);
  pen.scale(scale, -scale);
  pen.translate(-centre[0], -centre[1]);
  pen.lineCap = pen.lineJoin = "round";
  pen.fillStyle = pen.strokeStyle = getComputedStyle(canvas).color;
  return pen;
}

function trace(pen: CanvasRenderingContext2D, trail: Trail, id: number): void {
  trail.forEach((frame, age) => pen[age ? "lineTo" : "moveTo"](frame[2 * id], frame[2 * id + 1]));
}

function disc(
  pen: CanvasRenderingContext2D,
  frame: Float64Array,
  id: number,
  radius: number,
): void {
  pen.moveTo(frame[2 * id] + radius, frame[2 * id + 1]);
  pen.arc(frame[2 * id], frame[2 * id + 1], radius, 0, 2 * Math.PI);
}

export function paintField(canvas: HTMLCanvasElement, trail: Trail): void {
  const pen = open(canvas, FIELD_METRES, [FIELD_METRES / 2, FIELD_METRES / 2]);
  const now = trail[trail.length - 1];
  const tail = trail.slice(-15);
  pen.lineWidth = 0.3;
  pen.globalAlpha = 0.5;
  for (let id = 0; id < ENTITIES; id++) trace(pen, tail, id);
  disc(pen, now, FOLLOWED, 3);
  pen.stroke();
  pen.globalAlpha = 1;
  pen.beginPath();
  for (let id = 0; id < ENTITIES; id++) disc(pen, now, id, 0.5);
  pen.fill();
}

/** The grey band is within the tolerance of the true path. */
export function paintCloseUp(
  canvas: HTMLCanvasElement,
  trail: Trail,
  truth: Trail,
  tolerance: number,
): void {
  const mean = (axis: number) =>
    truth.reduce((sum, frame) => sum + frame[2 * FOLLOWED + axis], 0) / truth.length;
  const pen = open(canvas, CLOSE_UP_METRES, [mean(0), mean(1)]);
  pen.save();
  pen.strokeStyle = "#8894a640";
  pen.lineWidth = 2 * tolerance;
  trace(pen, truth, FOLLOWED);
  pen.stroke();
  pen.restore();

  pen.beginPath();
  pen.lineWidth = 0.04;
  trace(pen, trail, FOLLOWED);
  pen.stroke();
  pen.beginPath();
  for (const frame of trail) disc(pen, frame, FOLLOWED, 0.05);
  disc(pen, trail[trail.length - 1], FOLLOWED, 0.18);
  pen.fill();
}
