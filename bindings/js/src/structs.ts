// The structs of drgym.h, as a 32-bit target lays them out.

import { blocks, DrgymError, memory, whole } from "./native.js";

type Field = readonly [type: "f64" | "u64" | "u32" | "level" | "u16" | "bool", offset: number];
type Layout = Record<string, Field>;

/** No struct is longer. */
const STRUCT_BYTES = 128;
export const KIND_BYTES = 24;
export const UNSEEN = -1;

export const SERVER = {
  hz: ["f64", 0],
  tolerance: ["f64", 8],
  orientationTolerance: ["f64", 16],
  bufferMs: ["f64", 24],
  firstTick: ["u64", 32],
  levels: ["u32", 40],
  levelCount: ["u32", 44],
  kinds: ["u32", 48],
  kindCount: ["u32", 52],
  dims: ["u32", 56],
} as const;

export const KIND = {
  name: ["u32", 0],
  tolerance: ["f64", 8],
  orientationTolerance: ["f64", 16],
} as const;

export const CONNECTION = {
  bytesPerSecond: ["f64", 0],
  mtu: ["u32", 8],
  overheadBytes: ["u32", 12],
  sight: ["level", 16],
  stream: ["u16", 20],
  reliable: ["bool", 22],
} as const;

export const CLIENT = {
  marginMs: ["f64", 0],
  historyMs: ["f64", 8],
  extrapolationMs: ["f64", 16],
  blendMs: ["f64", 24],
  maxEntities: ["u32", 32],
} as const;

export const STATS = {
  roundTripSeconds: ["f64", 0],
  loss: ["f64", 8],
  bytesSent: ["u64", 16],
  packetsSent: ["u64", 24],
  keyframes: ["u64", 32],
  starved: ["u64", 40],
  entities: ["u64", 48],
  degraded: ["u64", 56],
} as const;

export const STATUS = {
  drawnTick: ["f64", 0],
  hz: ["f64", 8],
  starved: ["u64", 16],
  dims: ["u32", 24],
  isDrawing: ["bool", 28],
  isInStep: ["bool", 29],
} as const;

/** The address for a struct that is an argument or a result. */
export function struct(): number {
  return blocks.struct.fit(STRUCT_BYTES);
}

export function levelNumber(level: number | null): number {
  return level === null ? UNSEEN : whole("level", level, 255);
}

/** Sets the fields that `values` defines, and refuses any other name. */
export function write(at: number, layout: Layout, values: object): void {
  const heap = memory();
  for (const [name, value] of Object.entries(values)) {
    if (!Object.hasOwn(layout, name)) {
      throw new DrgymError("BAD_SETTING", `there is no option \`${name}\``);
    }
    if (value === undefined) continue;
    const [type, offset] = layout[name];
    const place = at + offset;
    if (type === "f64") heap.setFloat64(place, value, true);
    if (type === "u64") heap.setBigUint64(place, BigInt(whole(name, value, 2 ** 53)), true);
    if (type === "u32") heap.setUint32(place, whole(name, value), true);
    if (type === "level") heap.setInt32(place, levelNumber(value), true);
    if (type === "u16") heap.setUint16(place, whole(name, value, 0xffff), true);
    if (type === "bool") heap.setUint8(place, value ? 1 : 0);
  }
}

export function read(at: number, [type, offset]: Field): number {
  const heap = memory();
  const place = at + offset;
  switch (type) {
    case "f64":
      return heap.getFloat64(place, true);
    case "u64":
      return Number(heap.getBigUint64(place, true));
    case "u32":
      return heap.getUint32(place, true);
    case "level":
      return heap.getInt32(place, true);
    case "u16":
      return heap.getUint16(place, true);
    case "bool":
      return heap.getUint8(place);
  }
}
