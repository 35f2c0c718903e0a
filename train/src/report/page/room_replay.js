// Plays a stretch of a room tick by tick: what our client draws, beside what lean's does.

const TRAIL_SECONDS = 0.5;
/** How many tolerances high the picture is when it follows one entity. */
const CLOSE_UP = 40;

/** Each life with its `path`: a position in the trace's units for each of its ticks. */
function livesOf({ lives, unit }) {
  return lives.map(({ seat, start, steps }) => {
    const at = steps.map(() => 0);
    const path = steps[0].map((_, age) =>
      steps.map((axis, index) => unit * (at[index] += axis[age])),
    );
    return { seat, start, path };
  });
}

/** The least and the greatest value on each axis. */
function boundsOf(lives) {
  const all = lives.flatMap((life) => life.path);
  return all[0].map((_, axis) =>
    all.reduce(
      ([low, high], at) => [Math.min(low, at[axis]), Math.max(high, at[axis])],
      [Infinity, -Infinity],
    ),
  );
}

/** The RMSE over the room on each tick. */
function errorsOf({ bytes, offsets }, unit) {
  return bytes.map((_, tick) => {
    const drawn = offsets.filter((axes) => axes[0][tick] !== null);
    const squared = drawn.flat().reduce((sum, axis) => sum + axis[tick] ** 2, 0);
    return unit * Math.sqrt(squared / (drawn.length || 1));
  });
}

function drawRoom(stage, { lives, bounds, axes, seat, gain, trail, unit, tolerance }, take, tick) {
  const { clientWidth: width, clientHeight: height } = stage;
  const present = lives.filter(({ start, path }) => tick >= start && tick < start + path.length);
  const followed = present.find((life) => life.seat === seat);
  const [wide, high] = axes.map((axis) =>
    Math.max(bounds[axis][1] - bounds[axis][0], 8 * tolerance),
  );
  const zoom = followed
    ? height / (CLOSE_UP * tolerance)
    : 0.94 * Math.min(width / wide, height / high);
  const camera =
    followed?.path[tick - followed.start] ?? bounds.map(([low, high]) => (low + high) / 2);
  const place = (at) => [
    width / 2 + (at[axes[0]] - camera[axes[0]]) * zoom,
    height / 2 - (at[axes[1]] - camera[axes[1]]) * zoom,
  ];
  const recent = ({ start, path }) =>
    path.slice(Math.max(0, tick - start - trail), tick - start + 1);
  const drawn = (life) => {
    const offsets = take.offsets[life.seat];
    return recent(life).flatMap((at, index, all) => {
      const then = tick + 1 - all.length + index;
      const off = (along, axis) => along + gain * unit * offsets[axis][then];
      return offsets[0][then] === null ? [] : [place(at.map(off))];
    });
  };
  const trails = present.map(drawn);
  const dots = trails.flatMap((trail) => trail.slice(-1)).map((point) => `${through([point])}h0`);
  stage.replaceChildren(
    svg("path", {
      class: "line truth",
      d: present.map((life) => through(recent(life).map(place))).join(""),
    }),
    svg("circle", {
      class: "bound",
      cx: width / 2,
      cy: height / 2,
      r: followed ? gain * tolerance * zoom : 0,
    }),
    svg("path", { class: "line", d: trails.map(through).join("") }),
    svg("path", { class: "sends", d: dots.join("") }),
    svg("text", { x: 8, y: height - 8 }, `${figure(width / zoom)} trace units across`),
  );
}

function roomReplay({ room, clip, main_point }) {
  const { tolerance } = room.points[main_point];
  const lives = livesOf(clip);
  const bounds = boundsOf(lives);
  const planes = planesOf(bounds.map(([low, high]) => high - low));
  const takes = clip.takes.map((take) => ({
    ...take,
    sent: take.bytes,
    errors: errorsOf(take, clip.unit),
  }));
  const worst = Math.max(tolerance / 4, ...takes.flatMap((take) => take.errors));
  const [seats, gains] = [[...new Set(lives.map((life) => life.seat))], [1, 4, 16]];
  const viewMenu = menu("view", ["the whole room", ...seats.map((seat) => `seat ${seat + 1}`)]);
  const gainMenu = menu(
    "gain",
    gains.map((gain) => (gain > 1 ? `${gain} times as large` : "true to scale")),
  );
  const planeMenu = menu("plane", planes.map(planeName));

  const screen = (take, index) => {
    const [kind, name] = index === 0 ? ["policy", room.netcode] : ["classic", "lean"];
    const { element, stage, strip, tally } = screenParts(kind, name);
    const playhead = drawStrip(strip, { worst }, take);
    const show = (tick) => {
      const view = {
        lives,
        bounds,
        tolerance,
        unit: clip.unit,
        trail: Math.ceil(TRAIL_SECONDS * room.hz),
        axes: planes[planeMenu.selectedIndex],
        seat: seats[viewMenu.selectedIndex - 1],
        gain: gains[gainMenu.selectedIndex],
      };
      if (stage.clientHeight) drawRoom(stage, view, take, tick);
      playhead.setAttribute("d", `M${tick} 0V100`);
      const bytes = take.bytes.slice(0, tick + 1).reduce((sum, count) => sum + count, 0);
      tally.textContent = `${counted(bytes, "byte")} · RMSE ${figure(take.errors[tick])}`;
    };
    return { element, show };
  };
  const player = replayPlayer(takes.map(screen), [
    labelled("View", viewMenu),
    labelled("Errors", gainMenu),
    planes.length > 1 && labelled("Axes", planeMenu),
  ]);
  const last = takes[0].bytes.length - 1;
  player.open(room.hz, last, Math.min(room.hz, last / 2));
  viewMenu.onchange = gainMenu.onchange = planeMenu.onchange = player.redraw;

  const shown = takes[0].offsets.length;
  return section(
    "Replay",
    [
      `The room from ${whole(clip.start_seconds)} s, on a fresh connection. The grey lines are the truth, and the thin lines and dots are what the client draws. Under each picture are the RMSE and the packets.`,
      shown < clip.seats && ` It shows ${shown} of ${whole(clip.seats)} seats.`,
    ],
    player.element,
  );
}
