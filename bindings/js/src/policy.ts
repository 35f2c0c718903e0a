import { blocks, check, Handle, native } from "./native.js";
import { read, SERVER, struct } from "./structs.js";

/** The nets that a server and its clients share, and the rules by which the server spends bits. */
export class Policy extends Handle {
  /** The tolerance that it was made for. */
  readonly tolerance: number;
  /** The ticks a second that it was made for. */
  readonly hz: number;

  private constructor(create: (out: number) => number) {
    super("policy", create);
    const config = struct();
    check(native().drgym_server_config_default(this.handle, config));
    this.tolerance = read(config, SERVER.tolerance);
    this.hz = read(config, SERVER.hz);
  }

  /**
   * The bundled policy, which suits any movement and needs no training.
   *
   * @param tolerance The largest error to draw, in the positions' own units.
   * @param hz The server's ticks a second.
   */
  static general(tolerance: number, hz: number): Policy {
    return new Policy((out) => native().drgym_policy_general(tolerance, hz, out));
  }

  /** Reads the text of a room's `policy.json`. */
  static fromJson(text: string): Policy {
    const bytes = new TextEncoder().encode(text);
    const at = blocks.bytes.putBytes(bytes);
    return new Policy((out) => native().drgym_policy_from_json(at, bytes.length, out));
  }
}
