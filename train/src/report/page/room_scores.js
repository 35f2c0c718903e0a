// A room's evaluation: the headline figures, every rival, the front and the setup.

const ROOM_COLUMNS = {
  "kbit/s": "kbit_per_second",
  RMSE: "rmse",
  max: "max_error",
  roughness: "roughness",
  "max jump": "max_jump",
  "RMSE °": "angle_rmse",
  "max °": "max_angle_error",
  "packets/s": "packets_per_second",
  "up kbit/s": "kbit_per_second_up",
};

/** From the fewest bytes to the most. `lean` is no rival to itself. */
const rivalsAt = (room, point) =>
  Object.values(point.rivals)
    .filter((rival) => rival.name !== room.netcode)
    .sort((a, b) => a.kbit_per_second - b.kbit_per_second);

const rivalName = (rival) =>
  `${rival.name}${rival.is_model ? " (model)" : ""}${rival.is_matched ? "" : "*"}`;

const rivalKind = (rival) => (rival.is_model ? "limit" : "classic");

const UNMATCHED = " * No setting makes it as accurate, so this is close to its most accurate.";

function roomSummary({ room, main_point }) {
  const point = room.points[main_point];
  const rivals = rivalsAt(room, point);
  const compare = (key, others) =>
    bars(
      [
        { name: room.netcode, kind: "policy", value: point[key] },
        ...others.map((of) => ({ name: rivalName(of), kind: rivalKind(of), value: of[key] })),
      ],
      figure,
    );
  const lean = rivals.filter((rival) => !rival.is_model);
  const score = html(
    "div",
    { class: `score ${room.saving < 0 ? "bad" : "good"}` },
    percent(room.saving),
  );
  return [
    html(
      "p",
      {},
      html("b", {}, "Held equal: the RMSE,"),
      " down to an eighth of the tolerance, and the room, the link and the buffer. Each rival's rate and precision are tuned on this very room. The saving is against lean, the best of hand-written snapshots.",
    ),
    html(
      "div",
      { class: "grid tiles" },
      tile("kbit/s for each client", false, compare("kbit_per_second", rivals)),
    ),
    html(
      "div",
      { class: "grid tiles" },
      lean.length > 0 && tile("Bytes saved against lean", false, score),
      tile("RMSE", lean.length > 0, compare("rmse", lean)),
      tile("Largest error", false, compare("max_error", lean)),
      tile("Roughness", false, compare("roughness", lean)),
    ),
    html(
      "p",
      {},
      room.points.length > 1 && `The saving is the mean over ${room.points.length} tolerances. `,
      `The bars are at a tolerance of ${brief(point.tolerance)}. Errors are in the traces' own units. Roughness is the RMS of the drawn step less the true step.`,
      rivals.some((rival) => !rival.is_matched) && UNMATCHED,
    ),
  ];
}

function roomChart({ room }, title, key, label) {
  const ordered = room.points.toSorted((a, b) => a.tolerance - b.tolerance);
  const series = (name, kind, pick) => ({
    name,
    kind,
    dots: true,
    points: ordered.map((point) => [
      pick(point)[key],
      pick(point).kbit_per_second,
      `tolerance ${brief(point.tolerance)}`,
    ]),
  });
  const own = series(room.netcode, "policy", (point) => point);
  const lean = series("lean", "classic", (point) => point.rivals.lean);
  return chart({
    title,
    height: 330,
    x: { label: `${label} (trace units, log)`, log: true },
    y: { label: "kbit/s (log)", log: true },
    series: room.netcode === "lean" ? [own] : [own, lean],
    caption: "Lower and further left is better.",
  });
}

function roomTable({ room }) {
  const columns = Object.entries(ROOM_COLUMNS).filter(([, key]) => key in room.points[0]);
  const group = (point) => {
    const rivals = rivalsAt(room, point);
    const models = rivals.filter((rival) => rival.is_model);
    const rows = [
      ["policy", room.netcode, point],
      ...rivals.map((rival) => [rivalKind(rival), rivalName(rival), rival]),
      ...models.map((model) => ["limit", `${model.name} (model, defaults)`, model.defaults]),
    ];
    const row = ([kind, name, of], index) =>
      html(
        "tr",
        { class: kind },
        index === 0 &&
          html("th", { scope: "rowgroup", rowspan: rows.length }, brief(point.tolerance)),
        html("th", { scope: "row" }, name),
        html("td", { class: of.saving < 0 ? "bad" : "good" }, percent(of.saving)),
        columns.map(([, key]) => html("td", {}, figure(of[key]))),
      );
    return html("tbody", {}, rows.map(row));
  };
  const isUnmatched = (point) => rivalsAt(room, point).some((rival) => !rival.is_matched);
  return section(
    "At each tolerance",
    [
      "Bytes are all that one client gets, with packet overhead. A model counts an engine's bytes without running it. Its defaults are usually finer than the tolerance, so read its error beside its bytes.",
      room.points.some(isUnmatched) && UNMATCHED,
    ],
    tableCard(
      ["tolerance", "netcode", "saving", ...columns.map(([head]) => head)],
      room.points.map(group),
    ),
  );
}

function roomKinds({ room, main_point }) {
  const { kinds } = room.points[main_point];
  if (!kinds) return false;
  const group = ([name, kind]) => {
    const row = (style, netcode, of) =>
      html(
        "tr",
        { class: style },
        style === "policy" && html("th", { scope: "rowgroup", rowspan: 2 }, name || "(none)"),
        html("th", { scope: "row" }, netcode),
        [kind.entities, kind.tolerance].map((value) => html("td", {}, brief(value))),
        [of.kbit_per_second, of.rmse, of.max_error].map((value) => html("td", {}, figure(value))),
      );
    return html("tbody", {}, row("policy", room.netcode, kind), row("classic", "lean", kind.lean));
  };
  return section(
    "By kind of entity",
    [
      "A kind's bytes leave out headers and framing. Elsewhere on this page, its errors are multiplied by the room's tolerance over its own.",
    ],
    tableCard(
      ["kind", "netcode", "entities", "tolerance", "kbit/s", "RMSE", "max"],
      Object.entries(kinds).map(group),
    ),
  );
}

function roomSetup({ room, setup, main_point }) {
  const { lean } = room.points[main_point].rivals;
  return factList({
    "Scored on": [room.scored_on],
    Room: [
      `${brief(room.entities)} live on average`,
      `${counted(room.ticks, "tick")} at ${brief(room.hz)}\u00a0Hz`,
      `a buffer of ${brief(room.buffer_ms)}\u00a0ms`,
    ],
    Link: [
      `${room.transport} transport`,
      ...linkFacts(setup, room.overhead_bytes, room.link_seeds),
    ],
    lean: [
      `a snapshot every ${counted(lean.interval, "tick")}`,
      `steps of ${figure(lean.step)}`,
      `a starved client ${lean.extrapolates ? "extrapolates" : "holds"}`,
    ],
    "Made by": [`drgym ${setup.version}`],
  });
}
