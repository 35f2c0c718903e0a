// The WebAssembly module, which exports the functions of drgym.h, and the memory that they use.

/** The errors of `drgym_result`, from -1 downwards. */
const ERRORS = [
  "NULL_POINTER",
  "STALE_HANDLE",
  "SHORT_BUFFER",
  "BAD_ARGUMENT",
  "BAD_SETTING",
  "BAD_POLICY",
  "BAD_POSE",
  "BAD_PACKET",
  "OUT_OF_STEP",
  "OTHER_POLICY",
  "PANIC",
] as const;

export type ErrorCode = (typeof ERRORS)[number];

/** Why drgym refused a call. */
export class DrgymError extends Error {
  override name = "DrgymError";

  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

type Functions = Record<`drgym_${string}`, (...numbers: (number | bigint)[]) => number>;

type Exports = Functions & { memory: WebAssembly.Memory };

let exported: Exports | undefined;
let view = new DataView(new ArrayBuffer(0));

export async function instantiate(code: BufferSource): Promise<void> {
  const { instance } = await WebAssembly.instantiate(code);
  exported ??= instance.exports as Exports;
}

export function native(): Exports {
  if (!exported) throw new Error("drgym is not loaded: call `await init()` first");
  return exported;
}

/** Any call may grow the memory, so take this anew after each. */
export function memory(): DataView {
  const { buffer } = native().memory;
  if (view.buffer !== buffer) view = new DataView(buffer);
  return view;
}

export function bytesAt(at: number, length?: number): Uint8Array {
  return new Uint8Array(memory().buffer, at, length);
}

export function textAt(at: number): string {
  const bytes = bytesAt(at);
  return new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));
}

export function is(result: number, code: ErrorCode): boolean {
  return ERRORS[-result - 1] === code;
}

/** Throws an error, and returns false for `DRGYM_NONE`. */
export function check(result: number): boolean {
  if (result < 0) {
    throw new DrgymError(ERRORS[-result - 1], textAt(native().drgym_last_error() >>> 0));
  }
  return result === 0;
}

/** The same for the result of a packet, which the network may have spoilt. */
export function checkPacket(result: number): boolean {
  return !is(result, "BAD_PACKET") && !is(result, "OUT_OF_STEP") && check(result);
}

/** WebAssembly would cut a number down to an integer without a word. */
export function whole(name: string, value: number, most = 0xffff_ffff): number {
  if (Number.isInteger(value) && value >= 0 && value <= most) return value;
  const problem = `\`${name}\` must be a whole number from 0 to ${most}, but is ${value}`;
  throw new DrgymError("BAD_ARGUMENT", problem);
}

/** Some of the module's memory, for one argument of one call after another. */
class Block {
  #at = 0;
  #bytes = 0;

  /** Returns the address of at least this many bytes. If it has to grow, what it held is lost. */
  fit(bytes: number): number {
    if (bytes > this.#bytes) {
      const grown = Math.max(bytes, 2 * this.#bytes);
      const at = grown < 2 ** 31 ? native().drgym_alloc(grown) >>> 0 : 0;
      if (at === 0) throw new RangeError(`drgym has no room for ${bytes} bytes`);
      native().drgym_dealloc(this.#at, this.#bytes);
      this.#at = at;
      this.#bytes = grown;
    }
    return this.#at;
  }

  putBytes(bytes: Uint8Array): number {
    const at = this.fit(bytes.length);
    bytesAt(at).set(bytes);
    return at;
  }

  /** Each ends with a zero. Returns their addresses. */
  putTexts(texts: readonly string[]): number[] {
    if (texts.some((text) => text.includes("\0"))) {
      throw new DrgymError("BAD_ARGUMENT", "a name cannot hold the character 0");
    }
    const encoder = new TextEncoder();
    let end = this.putBytes(encoder.encode(`${texts.join("\0")}\0`));
    return texts.map((text) => {
      const at = end;
      end += encoder.encode(text).length + 1;
      return at;
    });
  }

  putIds(ids: ArrayLike<number>): number {
    const at = this.fit(4 * ids.length);
    const heap = memory();
    for (let row = 0; row < ids.length; row++) {
      heap.setUint32(at + 4 * row, whole("id", ids[row]), true);
    }
    return at;
  }

  /** Takes `rows` of `width` numbers, and sets them `stride` numbers apart. */
  putRows(numbers: ArrayLike<number>, rows: number, width: number, stride = width): number {
    if (numbers.length !== rows * width) {
      const problem = `expected ${rows} × ${width} numbers, but got ${numbers.length}`;
      throw new DrgymError("BAD_ARGUMENT", problem);
    }
    const at = this.fit(8 * rows * stride);
    const heap = memory();
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < width; column++) {
        heap.setFloat64(at + 8 * (row * stride + column), numbers[row * width + column], true);
      }
    }
    return at;
  }

  /** The other way. It fills `numbers`. */
  getRows(numbers: Float64Array, width: number, stride = width): void {
    const heap = memory();
    for (let index = 0; index < numbers.length; index++) {
      const place = Math.floor(index / width) * stride + (index % width);
      numbers[index] = heap.getFloat64(this.#at + 8 * place, true);
    }
  }
}

export const blocks = {
  ids: new Block(),
  positions: new Block(),
  numbers: new Block(),
  bytes: new Block(),
  kinds: new Block(),
  struct: new Block(),
  results: new Block(),
};

/** The address for up to 128 bytes of results. */
export function results(): number {
  return blocks.results.fit(128);
}

/** Returns its address and its length. */
export function putPacket(packet: Uint8Array | ArrayBuffer): [number, number] {
  // Anything else may have come from a peer, and counts as a damaged packet.
  const bytes = ArrayBuffer.isView(packet)
    ? new Uint8Array(packet.buffer, packet.byteOffset, packet.byteLength)
    : new Uint8Array(packet instanceof ArrayBuffer ? packet : new ArrayBuffer(0));
  return [blocks.bytes.putBytes(bytes), bytes.length];
}

/** Calls a function that ends in `buffer, capacity, length`, with as much room as it asks for. */
export function fetchBytes(
  call: (buffer: number, capacity: number, length: number) => number,
): Uint8Array | undefined {
  const lengthAt = results();
  for (let capacity = 2048; ;) {
    const at = blocks.bytes.fit(capacity);
    const result = call(at, capacity, lengthAt);
    const length = memory().getUint32(lengthAt, true);
    if (!is(result, "SHORT_BUFFER")) return check(result) ? bytesAt(at, length).slice() : undefined;
    capacity = length + 1;
  }
}

const forgotten = new FinalizationRegistry<() => void>((free) => free());

/** A value that lives in the module. */
export abstract class Handle {
  readonly #handle: number;
  readonly #free: () => void;

  /** `create` is given the address at which to write the handle. */
  protected constructor(type: string, create: (out: number) => number) {
    const out = results();
    check(create(out));
    this.#handle = memory().getUint32(out, true);
    this.#free = native()[`drgym_${type}_free`].bind(undefined, this.#handle);
    forgotten.register(this, this.#free, this);
  }

  /** @internal */
  get handle(): number {
    return this.#handle;
  }

  /** Gives its memory back now, and not when it is collected. Later calls on it throw. */
  free(): void {
    if (forgotten.unregister(this)) this.#free();
  }
}
