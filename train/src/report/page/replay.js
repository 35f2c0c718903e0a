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

/** The whole clip's error, over a mark for each update. Returns the playhead. */
function drawStrip(strip, scene, take) {
  const last = Math.max(1, take.errors.length - 1);
  const errors = take.errors.map((error, tick) => [tick, 75 * (1 - error / scene.worst)]);
  const playhead = svg("path", { class: "ring" });
  strip.setAttribute("viewBox", `0 0 ${last} 100`);
  strip.replaceChildren(
    svg("path", { class: "area", d: `${through(errors)}V75H0Z` }),
    svg("path", {
      class: "line",
      d: take.sent.map((sent, tick) => (sent ? `M${tick} 82V100` : "")).join(""),
    }),
    playhead,
  );
  return playhead;
}

function replayScreen(kind, name) {
  const stage = svg("svg", {
    class: "stage",
    role: "img",
    "aria-label": `The truth and the follower under ${name}`,
  });
  const strip = svg("svg", { class: "strip", preserveAspectRatio: "none", "aria-hidden": true });
  const tally = html("p");
  let scene, take, playhead;
  return {
    element: html("div", { class: `screen ${kind}` }, html("h3", {}, name), tally, stage, strip),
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

/** The pairs of axes that a clip can be seen on, starting with the one that it moves in most. */
function planesOf(clip) {
  const extent = (axis) => Math.max(...clip.truth[axis]) - Math.min(...clip.truth[axis]);
  const planes =
    clip.truth.length === 3
      ? [
          [0, 1],
          [0, 2],
          [1, 2],
        ]
      : [[0, 1]];
  return planes.sort((a, b) => extent(b[0]) + extent(b[1]) - extent(a[0]) - extent(a[1]));
}

function replaySection({ clips, evaluation, main_point }) {
  const { tolerance, classic } = evaluation.points[main_point];
  const screens = [replayScreen("policy", "policy"), replayScreen("classic", ruleName(classic))];
  const menu = (id, names) =>
    html(
      "select",
      { id },
      names.map((name) => html("option", {}, name)),
    );
  const [planes, speeds] = [planesOf(clips[0]), [0.25, 0.5, 1, 2, 4]];
  const clipMenu = menu(
    "clip",
    clips.map((clip) => `${clip.name}, from ${whole(clip.start_seconds)} s`),
  );
  const planeMenu = menu(
    "plane",
    planes.map(([across, up]) => `${"xyz"[across]} and ${"xyz"[up]}`),
  );
  const speedMenu = menu(
    "speed",
    speeds.map((speed) => `${speed}×`),
  );
  speedMenu.selectedIndex = speeds.indexOf(1);
  const button = html("button", { type: "button" }, "Play");
  const slider = html("input", { type: "range", min: 0, "aria-label": "Time" });
  const clock = html("output", { "aria-live": "off" });
  let clip, frame;
  let position = 0; // In ticks, with the fraction that the slider cannot hold.

  function seek(to) {
    position = clamp(to, 0, Number(slider.max));
    const tick = Math.floor(position);
    slider.value = tick;
    clock.textContent = `${(tick / clip.hz).toFixed(2)} of ${(slider.max / clip.hz).toFixed(2)} s`;
    slider.setAttribute("aria-valuetext", clock.textContent);
    for (const screen of screens) screen.show(tick);
  }

  function load() {
    clip = clips[clipMenu.selectedIndex];
    const scene = project(clip, planes[planeMenu.selectedIndex], tolerance);
    screens.forEach((screen, index) => screen.load(scene, scene.takes[index]));
    slider.max = scene.truth.length - 1;
    return scene;
  }

  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    button.textContent = "Play";
  }

  function playFrom(before) {
    frame = requestAnimationFrame((now) => {
      // A hidden tab gets no frames, and should not come back to the end of the clip.
      const seconds = Math.min(now - (before ?? now), 250) / 1000;
      seek(position + seconds * clip.hz * speeds[speedMenu.selectedIndex]);
      if (position < slider.max) playFrom(now);
      else pause();
    });
  }

  button.onclick = () => {
    if (frame) return pause();
    if (position >= slider.max) seek(0);
    button.textContent = "Pause";
    playFrom(null);
  };
  slider.oninput = () => seek(slider.valueAsNumber);
  // It opens one trail in, so that there is something to see before it plays.
  clipMenu.onchange = () => seek(Math.min(load().trail, slider.max / 2));
  planeMenu.onchange = () => {
    load();
    seek(position);
  };
  clipMenu.onchange();
  new ResizeObserver(() => seek(position)).observe(screens[0].element);

  const labelled = (name, control) => html("label", {}, name, control);
  return section(
    "Replay",
    "The grey line is the truth, the thin line is what the follower shows, and each dot is an update. The dashed circle is the tolerance. Under each picture are the whole clip's error and updates.",
    html(
      "div",
      { class: "card" },
      html(
        "div",
        { class: "controls" },
        labelled("Clip", clipMenu),
        planes.length > 1 && labelled("Axes", planeMenu),
        labelled("Speed", speedMenu),
      ),
      html(
        "div",
        { class: "grid screens" },
        screens.map((screen) => screen.element),
      ),
      html("div", { class: "controls" }, button, slider, clock),
    ),
  );
}
