// Plays a clip tick by tick: the policy's follower beside the classic rule's.

/** A clip on two of its axes, in the trace's units, and the stretch of it that is seen at once. */
function project(clip, axes, tolerance) {
  const points = (columns) =>
    columns[0].map((_, tick) => axes.map((axis) => columns[axis][tick] * clip.unit));
  const truth = points(clip.truth);
  const takes = clip.takes.map(({ offset, sent, bytes }) => ({
    sent,
    bytes,
    shown: points(offset).map(([x, y], tick) => [truth[tick][0] + x, truth[tick][1] + y]),
    errors: sent.map((_, tick) => clip.unit * Math.hypot(...offset.map((column) => column[tick]))),
  }));
  // Long enough to hold a dozen updates, and close enough that an error can be seen.
  const updates = takes[0].sent.filter(Boolean).length || 1;
  const trail = Math.round(clamp((12 * truth.length) / updates, 20, 300));
  const gaps = truth.map(([x, y], tick) => {
    const [x0, y0] = truth[Math.max(0, tick - trail)];
    return Math.hypot(x - x0, y - y0);
  });
  const usual = gaps.sort((a, b) => a - b)[Math.floor(0.7 * gaps.length)];
  const span = clamp(1.2 * usual, 8 * tolerance, 30 * tolerance);
  const worst = Math.max(tolerance, ...takes.flatMap((take) => take.errors));
  return { truth, takes, trail, span, worst, tolerance };
}

/** The middle of the trail, which moves smoothly, but never so far as to lose the entity. */
function cameraAt({ truth, trail, span }, tick) {
  const recent = truth.slice(Math.max(0, tick - trail), tick + 1);
  return [0.62, 0.36].map((reach, axis) => {
    const mean = recent.reduce((sum, point) => sum + point[axis], 0) / recent.length;
    return clamp(mean, truth[tick][axis] - reach * span, truth[tick][axis] + reach * span);
  });
}

function drawStage(stage, scene, take, tick) {
  const { clientWidth: width, clientHeight: height } = stage;
  const [camera, zoom] = [cameraAt(scene, tick), height / scene.span];
  const place = ([x, y]) => [
    width / 2 + (x - camera[0]) * zoom,
    height / 2 - (y - camera[1]) * zoom,
  ];
  const first = Math.max(0, tick - scene.trail);
  const [truth, shown] = [scene.truth, take.shown].map((points) =>
    points.slice(first, tick + 1).map(place),
  );
  const sends = truth
    .filter((_, index) => take.sent[first + index])
    .map((point) => `${through([point])}h0`);
  const circle = (kind, [cx, cy], r) => svg("circle", { class: kind, cx, cy, r });

  // A grid that is fixed to the ground shows that the camera moves.
  const step = linearTicks(0, scene.span, 6)[1];
  const lines = (axis, size) => {
    const start = Math.floor((camera[axis] - size / zoom / 2) / step);
    return Array.from(
      { length: size / zoom / step + 2 },
      (_, index) => place(Array(2).fill((start + index) * step))[axis],
    );
  };
  const ground = [
    ...lines(0, width).map((x) => `M${x} 0V${height}`),
    ...lines(1, height).map((y) => `M0 ${y}H${width}`),
  ];
  stage.replaceChildren(
    svg("path", { class: "gridline", d: ground.join("") }),
    svg("path", { class: "line truth", d: through(truth) }),
    circle("bound", truth.at(-1), scene.tolerance * zoom),
    svg("path", { class: "line", d: through(shown) }),
    svg("path", { class: "sends", d: sends.join("") }),
    circle("ring", truth.at(-1), 6),
    circle("dot", shown.at(-1), 4.5),
    svg("text", { x: 8, y: height - 8 }, `grid: ${brief(step)} trace unit${step === 1 ? "" : "s"}`),
  );
}

function replayScreen(kind, name) {
  const { element, stage, strip, tally } = screenParts(kind, name);
  let scene, take, playhead;
  return {
    element,
    load(...given) {
      [scene, take] = given;
      playhead = drawStrip(strip, scene, take);
    },
    show(tick) {
      if (stage.clientHeight) drawStage(stage, scene, take, tick);
      playhead.setAttribute("d", `M${tick} 0V100`);
      const updates = take.sent.slice(0, tick + 1).filter(Boolean);
      const bytes = take.bytes.slice(0, tick + 1).reduce((sum, count) => sum + count, 0);
      tally.textContent = `${counted(updates.length, "update")} · ${counted(bytes, "byte")} · history ${updates.at(-1) ?? 0} · error ${figure(take.errors[tick])}`;
    },
  };
}

function replaySection({ clips, evaluation, main_point }) {
  const { tolerance, classic } = evaluation.points[main_point];
  const screens = [replayScreen("policy", "policy"), replayScreen("classic", ruleName(classic))];
  const planes = planesOf(clips[0].truth.map((axis) => Math.max(...axis) - Math.min(...axis)));
  const clipMenu = menu(
    "clip",
    clips.map((clip) => `${clip.name}, from ${whole(clip.start_seconds)} s`),
  );
  const planeMenu = menu("plane", planes.map(planeName));
  const player = replayPlayer(screens, [
    labelled("Clip", clipMenu),
    planes.length > 1 && labelled("Axes", planeMenu),
  ]);

  function load() {
    const scene = project(
      clips[clipMenu.selectedIndex],
      planes[planeMenu.selectedIndex],
      tolerance,
    );
    screens.forEach((screen, index) => screen.load(scene, scene.takes[index]));
    return scene;
  }

  clipMenu.onchange = () => {
    const { truth, trail } = load();
    const last = truth.length - 1;
    // It opens one trail in, so that there is something to see before it plays.
    player.open(clips[clipMenu.selectedIndex].hz, last, Math.min(trail, last / 2));
  };
  planeMenu.onchange = () => {
    load();
    player.redraw();
  };
  clipMenu.onchange();

  return section(
    "Replay",
    "The grey line is the truth, the thin line is what the follower shows, and each dot is an update. The dashed circle is the tolerance. Under each picture are the whole clip's error and updates.",
    player.element,
  );
}
