// What every replay has: screens side by side, menus, and a clock that can be played or dragged.

const menu = (id, names) =>
  html(
    "select",
    { id },
    names.map((name) => html("option", {}, name)),
  );

const labelled = (name, control) => html("label", {}, name, control);

/** The pairs of axes that movement can be seen on, starting with the one that it spans most of. */
function planesOf(extents) {
  const planes =
    extents.length === 3
      ? [
          [0, 1],
          [0, 2],
          [1, 2],
        ]
      : [[0, 1]];
  const span = ([across, up]) => extents[across] + extents[up];
  return planes.sort((a, b) => span(b) - span(a));
}

const planeName = ([across, up]) => `${"xyz"[across]} and ${"xyz"[up]}`;

function screenParts(kind, name) {
  const stage = svg("svg", {
    class: "stage",
    role: "img",
    "aria-label": `The truth, and what is drawn under ${name}`,
  });
  const strip = svg("svg", { class: "strip", preserveAspectRatio: "none", "aria-hidden": true });
  const tally = html("p");
  const element = html(
    "div",
    { class: `screen ${kind}` },
    html("h3", {}, name),
    tally,
    stage,
    strip,
  );
  return { element, stage, strip, tally };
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

/** Each of `screens` is `{ element, show }`, and `show` takes a tick. */
function replayPlayer(screens, menus) {
  const speeds = [0.25, 0.5, 1, 2, 4];
  const speedMenu = menu(
    "speed",
    speeds.map((speed) => `${speed}×`),
  );
  speedMenu.selectedIndex = speeds.indexOf(1);
  const button = html("button", { type: "button" }, "Play");
  const slider = html("input", { type: "range", min: 0, "aria-label": "Time" });
  const clock = html("output", { "aria-live": "off" });
  let hz, frame;
  let position = 0; // In ticks, with the fraction that the slider cannot hold.

  function seek(to) {
    position = clamp(to, 0, Number(slider.max));
    const tick = Math.floor(position);
    slider.value = tick;
    clock.textContent = `${(tick / hz).toFixed(2)} of ${(slider.max / hz).toFixed(2)} s`;
    slider.setAttribute("aria-valuetext", clock.textContent);
    for (const screen of screens) screen.show(tick);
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
      seek(position + seconds * hz * speeds[speedMenu.selectedIndex]);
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
  const redraw = () => seek(position);
  new ResizeObserver(redraw).observe(screens[0].element);

  return {
    element: html(
      "div",
      { class: "card" },
      html("div", { class: "controls" }, menus, labelled("Speed", speedMenu)),
      html(
        "div",
        { class: "grid screens" },
        screens.map((screen) => screen.element),
      ),
      html("div", { class: "controls" }, button, slider, clock),
    ),
    redraw,
    /** Starts a clip that has this rate and last tick. */
    open(rate, last, tick) {
      hz = rate;
      slider.max = last;
      seek(tick);
    },
  };
}
